// SPDX-License-Identifier: GPL-3.0-or-later
#include "lines.h"

#include <algorithm>
#include <numeric>

namespace gr::diruwb::loops {
namespace {

/// The entry of x that multiplies a pulse, counted on from pulse 0 of symbol 0. Entry 0 is constant
/// if a symbol has an even number of pulses, and otherwise the symbol before.
int owner(int pulse, int pulses)
{
    const int symbol = pulse / pulses;
    return pulse % pulses % 2 ? symbol + 1 : pulses % 2 ? symbol : 0;
}

/// The pairs of pulses that are so many apart. Those whose product depends on the data come first,
/// and those in which neither pulse carries data are left out.
std::vector<line> pairs_apart(const std::vector<int>& delays, int apart)
{
    const int pulses = delays.size();
    const int whole_symbols = apart / pulses * std::accumulate(delays.begin(), delays.end(), 0);
    std::vector<line> changing, constant;
    for (int first = 0, start = 0; first < pulses; start += delays[first++]) {
        int lag = whole_symbols;
        for (int i = 0; i < apart % pulses; i++)
            lag += delays[(first + i) % pulses];
        const int early = owner(first, pulses), late = owner(first + apart, pulses);
        if (early != late || apart == 1)
            changing.push_back({lag, start, first, apart});
        else if (early != 0 || pulses % 2)
            constant.push_back({lag, start, first, apart});
    }
    changing.insert(changing.end(), constant.begin(), constant.end());
    return changing;
}

/// The pairs of pulses that are a lag apart, with the nearest in number first.
std::vector<line> pairs_with(const std::vector<int>& delays, int lag)
{
    const int pulses = delays.size();
    const int skipped = lag / std::accumulate(delays.begin(), delays.end(), 0) * pulses;
    std::vector<line> found;
    for (int apart = std::max(1, skipped); apart < skipped + pulses; apart++)
        for (const line& pair : pairs_apart(delays, apart))
            if (pair.lag == lag)
                found.push_back(pair);
    return found;
}

int count_with(const std::vector<line>& lines, int lag)
{
    return std::count_if(lines.begin(), lines.end(), [lag](line one) { return one.lag == lag; });
}

} // namespace

std::vector<line> lines_within(const std::vector<int>& delays, int reach)
{
    std::vector<line> lines = pairs_apart(delays, 1);
    for (int apart = 2; apart <= reach; apart++)
        for (const line& pair : pairs_apart(delays, apart))
            if (!count_with(lines, pair.lag))
                lines.push_back(pair);
    return lines;
}

std::vector<line> lines_with(const std::vector<int>& delays, const std::vector<int>& lags)
{
    std::vector<line> lines;
    for (const int lag : lags) {
        const std::vector<line> pairs = pairs_with(delays, lag);
        lines.push_back(pairs.empty() ? line{lag, 0}
                                      : pairs[count_with(lines, lag) % pairs.size()]);
    }
    return lines;
}

windows::windows(std::vector<line> in_samples, int period_samples, int length, int dumps, int width)
    : lines(std::move(in_samples)), period(period_samples * width), span(period)
{
    for (long k = 1; k <= dumps; k++)
        cuts.push_back(int(k * length / dumps) * width);
    for (line& one : lines) {
        one.lag *= width;
        one.start *= width;
        span = std::max(span, one.start + one.lag + cuts.back());
    }
}

} // namespace gr::diruwb::loops
