// SPDX-License-Identifier: GPL-3.0-or-later
#include "interpolate.h"

#include "loops.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::diruwb::loops {

constexpr int phases = 512; // table rows a sample
constexpr double least_fraction = -0.25;

static double bessel_i0(double x)
{
    double total = 1, term = 1;
    for (int k = 1; k < 24; k++)
        total += term *= x * x / (4 * k * k);
    return total;
}

interpolator::interpolator(int reach, double kaiser_beta) : d_reach(reach)
{
    for (int row = 0; row < phases * 3 / 2 + 2; row++) {
        for (int k = 0; k < 2 * reach; k++) {
            const double t = k - (reach - 1) - (least_fraction + double(row) / phases);
            const double inside = std::max(0.0, 1 - std::pow(t / reach, 2));
            const double sinc = t == std::round(t) ? t == 0 : std::sin(M_PI * t) / (M_PI * t);
            d_table.push_back(sinc * bessel_i0(kaiser_beta * sqrt(inside)) /
                              bessel_i0(kaiser_beta));
        }
    }
}

const interpolator& interpolator::wide()
{
    static const auto& made = *new interpolator(interpolation_reach, 9); // outlives all threads
    return made;
}

const interpolator& interpolator::narrow()
{
    static const auto& made = *new interpolator(8, 6.2);
    return made;
}

void interpolator::taps(double fraction, float* out) const
{
    const double place = (fraction - least_fraction) * phases;
    const int row = int(place), count = 2 * d_reach;
    const float between = place - row, *below = &d_table[row * count], *above = below + count;
    for (int k = 0; k < count; k++)
        out[k] = below[k] + between * (above[k] - below[k]);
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
    constexpr int longest_run = 128, ntaps = 2 * interpolation_reach;
    static_assert(longest_run * max_clock_error < -least_fraction);
    const int run = int(longest_run / std::max(1.0, std::abs(step - 1) / max_clock_error));
    std::vector<float> edge((run + ntaps) * width), late(run * width), ramp(run * width);
    for (size_t k = 0; k < ramp.size(); k++)
        ramp[k] = float(k / width) / run;
    const interpolator& sinc = interpolator::wide();
    std::array<float, ntaps> taps;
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
        sinc.taps(fraction, taps.data());
        chosen().samples.fir(from, floats, taps.data(), ntaps, width, out);
        if (step == 1)
            continue;
        sinc.taps(fraction + run * (step - 1), taps.data());
        chosen().samples.fir(from, floats, taps.data(), ntaps, width, late.data());
        for (ptrdiff_t k = 0; k < floats; k++)
            out[k] += ramp[k] * (late[k] - out[k]);
    }
}

} // namespace gr::diruwb::loops
