// SPDX-License-Identifier: GPL-3.0-or-later
#include "window_schedule.h"

#include <algorithm>

namespace gr::diruwb::loops {

window_schedule::window_schedule(size_t windows, size_t reach) : d_reach(reach), d_attempt(windows)
{
}

std::optional<size_t> window_schedule::first_open() const
{
    for (size_t window = 0; window < d_attempt.size(); window++)
        if (d_attempt[window] != decided)
            return window;
    return {};
}

std::optional<size_t> window_schedule::start(int attempt)
{
    // A run of due windows begins where it has nothing to wait for. If all must wait, the longest
    // is halved, unless the windows that its guess spoils would be most of the second half.
    const auto first = d_attempt.begin(), last = d_attempt.end();
    auto chosen = last;
    ptrdiff_t longest = d_reach + 1;
    for (auto begin = std::find(first, last, attempt); begin < last;) {
        if (begin == first || begin[-1] == decided || begin[-1] >= 0) {
            chosen = begin;
            break;
        }
        const auto end = std::find_if(begin, last, [=](int due) { return due != attempt; });
        if (end - begin > longest) {
            longest = end - begin;
            chosen = begin + longest / 2;
        }
        begin = std::find(end, last, attempt);
    }
    if (chosen == last)
        return {};
    *chosen = running;
    return chosen - first;
}

void window_schedule::end(size_t window, int next_attempt)
{
    d_attempt[window] = d_attempt[window] == outdated ? 0 : next_attempt;
}

void window_schedule::reopen(size_t window)
{
    int& attempt = d_attempt[window];
    attempt = attempt == running || attempt == outdated ? outdated : 0;
}

} // namespace gr::diruwb::loops
