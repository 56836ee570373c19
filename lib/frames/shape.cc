// SPDX-License-Identifier: GPL-3.0-or-later
#include "shape.h"

#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

constexpr double nearly_all = 0.99; // of the energy that the best window catches

long best_origin(const floats& power, long window)
{
    const long count = power.size();
    std::vector<double> caught(count + 1); // by the window that opens at each sample
    for (long t = count - 1; t >= 0; t--)
        caught[t] = caught[t + 1] + power[t] - (t + window < count ? power[t + window] : 0);
    const long best = place_of_largest(caught);
    long last = best;
    while (last + 1 < count && caught[last + 1] >= nearly_all * caught[best])
        last++;
    return last;
}

double rms_width(const floats& power)
{
    double total = tiny, first = 0, second = 0;
    for (size_t t = 0; t < power.size(); t++) {
        total += power[t];
        first += double(t) * power[t];
        second += double(t) * t * power[t];
    }
    return std::sqrt(std::max(0.0, second / total - std::pow(first / total, 2)));
}

} // namespace

shape shape_of(const link& air, view g)
{
    rows padded = rows::zeros(g.count + 4 * air.margin(), 1, g.width);
    std::copy_n(g.data, g.size(), padded.write(2 * air.margin()));
    const floats power = powers(convolved(padded, air.filter));
    return {best_origin(power, air.integration) - air.margin(), rms_width(power)};
}

} // namespace gr::diruwb::frames
