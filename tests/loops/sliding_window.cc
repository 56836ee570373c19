// SPDX-License-Identifier: GPL-3.0-or-later
#include "loops/sliding_window.h"
#include "problem.h"

#include <algorithm>

namespace {

constexpr int count = 45, size = 12, past = 4, unknown = size - 1 - past, step = 3, windows = 40;

/// Random symbols, and what each window of random forms observes of them under that much noise.
struct stream {
    stream(bool chained, float noise) : chained(chained), forms(count, size, 0)
    {
        for (int m = 0; m < count && chained; m++)
            for (int i = 0; i < size; i++)
                forms.at(m, i, 0, size) = forms.at(m, 0, i, size) = 0;
        for (int w = 0; w < windows; w++)
            starts.push_back(past + w * step);
        for (const float value : normal(starts.back() + unknown))
            sent.push_back(value < 0 ? -1 : 1);
        for (const size_t start : starts) {
            const auto entry = [&](int i) { return i ? sent[start - past + i - 1] : 1; };
            for (int m = 0; m < count; m++) {
                observed.push_back(noise * normal(1)[0]);
                for (int i = 0; i < size; i++)
                    for (int j = 0; j < i; j++)
                        observed.back() += forms.at(m, i, j, size) * entry(i) * entry(j);
            }
        }
    }

    sliding_window window(std::vector<solver_settings> attempts) const
    {
        return {forms.a.data(), count, size, chained, past, attempts, planes};
    }

    /// The decided symbols that the first window needs, and then that guess.
    floats beginning(float guess) const
    {
        floats x(sent.size(), guess);
        std::copy_n(sent.begin(), past, x.begin());
        return x;
    }

    const bool chained;
    problem forms;
    const floats planes = normal(max_rank * rounding_trials);
    std::vector<size_t> starts;
    floats sent, observed;
};

constexpr solver_settings hopeless{4, 4, 1e-9, 4, unknown}, thorough{8, 4000, 1e-2, 4000, unknown};

void check_decisions(const loop_set& set, bool chained)
{
    const stream s(chained, 0.02);
    floats x = s.beginning(0), sizes(x.size(), 1);
    int given_up = 0;
    s.window({hopeless, thorough})
        .decide(set, s.observed.data(), s.starts, x.data(), sizes.data(), [&](size_t) {
            given_up++;
            return floats(unknown);
        });
    expect(x == s.sent && !given_up, "sliding_window");
    expect(*std::min_element(sizes.begin(), sizes.end()) > 0.5f, "it is sure in little noise");

    x = s.beginning(0);
    s.window({hopeless})
        .decide(set, s.observed.data(), s.starts, x.data(), sizes.data(), [&](size_t w) {
            floats soft(unknown);
            for (int i = 0; i < unknown; i++)
                soft[i] = 3 * s.sent[s.starts[w] + i];
            return soft;
        });
    expect(x == s.sent, "sliding_window's last resort");
    expect(std::count(sizes.begin(), sizes.end(), 3) == long(x.size()) - past, "its sizes");
}

/// In strong noise, where a decision depends on those before it.
void check_order(const loop_set& set, bool chained)
{
    const stream s(chained, 0.7);
    const sliding_window window = s.window({thorough});
    floats in_turn = s.beginning(0), sizes_in_turn(in_turn.size());
    const auto all_ones = [](size_t) { return floats(unknown, 1); };
    for (size_t w = 0; w < windows; w++)
        window.decide(set, &s.observed[w * count], {s.starts[w]}, in_turn.data(),
                      sizes_in_turn.data(), all_ones);
    for (const float guess : {0, 1}) {
        floats x = s.beginning(guess), sizes(x.size());
        window.decide(set, s.observed.data(), s.starts, x.data(), sizes.data(), all_ones);
        expect(x != s.sent, "the noise causes errors");
        expect(x == in_turn && sizes == sizes_in_turn, "windows at once decide as they do in turn");
    }
}

} // namespace

void check_sliding_window(const loop_set& set)
{
    for (const bool chained : {false, true}) {
        check_decisions(set, chained);
        if (&set != &twin) // which takes one window at a time anyway
            check_order(set, chained);
    }
}
