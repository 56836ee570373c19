// SPDX-License-Identifier: GPL-3.0-or-later
#include "whitening.h"

#include "loops/fourier.h"
#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

using loops::fourier;
using loops::spectrum;

constexpr long filter_symbols = 8, most_taps = 4096; // the filter is no longer than either
constexpr long most_segments = 64;                   // whose spectra are averaged
constexpr double over_noise = 2, over_signal = 0.02; // densities up to these are left alone
constexpr double worth = 4; // a density must pass that limit so many times for a filter to be made

/// The mean power spectrum of windowed segments, with all its bins also for real samples.
///
/// Real segments go two at a time, as the real and the imaginary part. The sum of their powers is
/// then the mean of those at the positive and the negative frequency.
floats density_of(view samples, const floats& window)
{
    const long size = window.size(), segments = std::min(samples.samples() / size, most_segments);
    const fourier transform(size, fourier::forward);
    spectrum windowed(size), bins(size);
    floats sums(size);
    for (long n = 0; n < segments; n += 2 / samples.width) {
        const float* in = samples.in_rows_of(size)[n];
        if (samples.width == 2) {
            for (long t = 0; t < size; t++)
                windowed[t] = {in[2 * t] * window[t], in[2 * t + 1] * window[t]};
        } else {
            for (long t = 0; t < size; t++)
                windowed[t] = {in[t] * window[t], n + 1 < segments ? in[size + t] * window[t] : 0};
        }
        transform(windowed, bins);
        for (long f = 0; f < size; f++)
            sums[f] += power_of(bins[f]);
    }
    for (long f = 1; f < size / 2 && samples.width == 1; f++)
        sums[f] = sums[size - f] = (sums[f] + sums[size - f]) / 2;
    return each(sums, [=](float sum) { return sum / segments; });
}

/// Those of the densities that lie where the pulse is at most 6 dB down.
floats in_band(const link& air, const floats& density)
{
    const size_t size = density.size();
    spectrum folded(size);
    for (size_t t = 0; t < air.pulse.size(); t++)
        folded[t % size] += air.pulse[t];
    const floats pulse = each(fourier(size, fourier::forward)(folded), power_of<float>);
    const float least = largest(pulse) / 4;
    floats inside;
    for (size_t f = 0; f < size; f++)
        if (pulse[f] >= least)
            inside.push_back(density[f]);
    return inside;
}

/// The window smooths the response, so each notch is made wider first.
rows taps_that_lower(const floats& density, float limit, const floats& window, int width)
{
    const long size = density.size();
    spectrum gains(size);
    for (long f = 0; f < size; f++) {
        const float widened =
            std::max({density[(f + size - 1) % size], density[f], density[(f + 1) % size]});
        gains[f] = std::sqrt(limit / std::max(widened, limit)) / size;
    }
    const spectrum response = fourier(size, fourier::backward)(gains);
    rows taps(size - 1, 1, width);
    for (long t = 1; t < size; t++) {
        const complex tap = response[(t + size / 2) % size] * window[t];
        std::copy_n(reinterpret_cast<const float*>(&tap), width, taps.write(t - 1));
    }
    return taps;
}

} // namespace

rows whitening_taps(const link& air, view residual, view expected)
{
    long size = most_taps;
    while (size > filter_symbols * air.period())
        size /= 2;
    const floats window = loops::hann_window(size);
    const floats noise = density_of(residual, window), inside = in_band(air, noise);
    const double window_energy = energy({window.data(), size});
    const double signal =
        energy(expected) / expected.samples() * window_energy * size / inside.size();
    const float limit = std::max(over_noise * quantile(inside, 0.5), over_signal * signal);
    const bool stands_out = limit > 0 && largest(noise) > worth * limit;
    return stands_out ? taps_that_lower(noise, limit, window, air.width) : rows();
}

} // namespace gr::diruwb::frames
