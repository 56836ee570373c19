// SPDX-License-Identifier: GPL-3.0-or-later
#include "interpolate.h"

#include "kernels.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::diruwb::kernels {

constexpr int ntaps = 2 * interpolation_reach;
constexpr int phases = 512; // table rows a sample
constexpr double least_fraction = -0.25;
using weights = std::array<float, ntaps>;

static std::vector<weights> make_table()
{
    const auto bessel_i0 = [](double x) {
        double total = 1, term = 1;
        for (int k = 1; k < 24; k++)
            total += term *= x * x / (4 * k * k);
        return total;
    };
    constexpr double kaiser_beta = 9;
    std::vector<weights> table(phases * 3 / 2 + 2);
    for (size_t row = 0; row < table.size(); row++) {
        for (int k = 0; k < ntaps; k++) {
            const double t =
                k - (interpolation_reach - 1) - (least_fraction + double(row) / phases);
            const double inside = std::max(0.0, 1 - std::pow(t / interpolation_reach, 2));
            const double sinc = t == std::round(t) ? t == 0 : std::sin(M_PI * t) / (M_PI * t);
            table[row][k] = sinc * bessel_i0(kaiser_beta * sqrt(inside)) / bessel_i0(kaiser_beta);
        }
    }
    return table;
}

void interpolation_taps(double fraction, float* taps)
{
    static const std::vector<weights> table = make_table();
    const double place = (fraction - least_fraction) * phases;
    const size_t row = size_t(place);
    const float between = place - row;
    for (int k = 0; k < ntaps; k++)
        taps[k] = table[row][k] + between * (table[row + 1][k] - table[row][k]);
}

void interpolate(const float* in,
                 ptrdiff_t length,
                 int width,
                 double start,
                 double step,
                 size_t count,
                 float* out)
{
    // The fraction barely moves within a run: filter with the taps of its two ends, and blend.
    constexpr int run = 128;
    static_assert(run * max_clock_error < -least_fraction);
    std::vector<float> edge((run + ntaps) * width), late(run * width), ramp(run * width);
    for (size_t k = 0; k < ramp.size(); k++)
        ramp[k] = float(k / width) / run;
    weights taps;
    for (size_t done = 0; done < count; done += run, out += run * width) {
        const ptrdiff_t samples = std::min<size_t>(run, count - done), floats = samples * width;
        const double time = start + done * step, fraction = time - std::floor(time);
        const ptrdiff_t first = ptrdiff_t(std::floor(time)) - (interpolation_reach - 1);
        const ptrdiff_t last = first + samples + ntaps - 1;
        const float* from = edge.data();
        if (first >= 0 && last <= length) {
            from = in + first * width;
        } else {
            for (ptrdiff_t k = first * width; k < last * width; k++)
                edge[k - first * width] = k >= 0 && k < length * width ? in[k] : 0;
        }
        interpolation_taps(fraction, taps.data());
        chosen().samples.fir(from, floats, taps.data(), ntaps, width, out);
        if (step == 1)
            continue;
        interpolation_taps(fraction + run * (step - 1), taps.data());
        chosen().samples.fir(from, floats, taps.data(), ntaps, width, late.data());
        for (ptrdiff_t k = 0; k < floats; k++)
            out[k] += ramp[k] * (late[k] - out[k]);
    }
}

} // namespace gr::diruwb::kernels
