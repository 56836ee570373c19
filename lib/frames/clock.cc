// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock.h"

#include "kernels/fourier.h"
#include "kernels/interpolate.h"
#include "numbers.h"

namespace gr::diruwb::frames {

using kernels::fourier;
using kernels::spectrum;

constexpr double max_clock_offset = 120e-6;

/// Entry k - 1 is the cross-spectrum of the groups that are k apart, summed over such pairs.
static std::vector<spectrum> cross_spectra(view groups)
{
    const long length = groups.period;
    const fourier transform(length, fourier::forward);
    std::vector<spectrum> spectra, cross(groups.count - 1, spectrum(length));
    spectrum samples(length);
    for (long group = 0; group < groups.count; group++) {
        for (long t = 0; t < length; t++)
            samples[t] = groups.sample(group * length + t);
        spectra.push_back(transform(samples));
        for (long earlier = 0; earlier < group; earlier++)
            for (long f = 0; f < length; f++)
                cross[group - earlier - 1][f] += spectra[group][f] * std::conj(spectra[earlier][f]);
    }
    return cross;
}

/// The frequency of each bin. On a complex link the carrier has taken up the turn of the spectrum's
/// centroid, so they count from there.
static floats bin_frequencies(const link& air, const spectrum& neighbours)
{
    const long length = neighbours.size();
    floats bins(length);
    double moment = 0, total = 0;
    for (long f = 0; f < length; f++) {
        bins[f] = 2 * f < length ? f : f - length;
        const double power = std::max(neighbours[f].real(), 0.0f) + tiny;
        moment += power * bins[f], total += power;
    }
    const float centroid = air.is_complex() ? moment / total : 0;
    return each(bins, [=](float bin) { return bin - centroid; });
}

double clock_step(const link& air, view groups)
{
    const std::vector<spectrum> cross = cross_spectra(groups);
    const floats bins = bin_frequencies(air, cross[0]);
    const double group_samples = air.pilot_symbols() / groups.count * air.period();
    // Steps of the search move the last group by a third of a sample.
    const double grid =
        std::min(1 / (3 * group_samples * (groups.count - 1)), max_clock_offset / 2);
    const long steps = std::ceil(max_clock_offset / grid);
    // A step turns bin f of groups k apart by k f / size cycles: one transform tries them all.
    const long size = std::lround(groups.period / (group_samples * grid));
    const auto wrapped = [size](long k) { return k < 0 ? k + size : k; };
    spectrum turning(size);
    for (long apart = 1; apart < groups.count; apart++)
        for (size_t f = 0; f < bins.size(); f++)
            turning[wrapped(std::lrint(apart * bins[f]) % size)] += cross[apart - 1][f];
    const spectrum sums = fourier(size, fourier::backward)(turning);
    floats scores;
    for (long step = -steps; step <= steps; step++)
        scores.push_back(sums[wrapped(step % size)].real());
    return 1 + (peak_place(scores) - steps) * groups.period / (group_samples * size);
}

/// Taps that give the slope of a band-limited signal.
static floats slope_taps()
{
    constexpr int count = 2 * kernels::interpolation_reach;
    constexpr double shift = 0.05;
    float ahead[count], behind[count];
    kernels::interpolation_taps(shift, ahead);
    kernels::interpolation_taps(-shift, behind);
    floats taps(count + 1);
    for (int k = 0; k < count; k++)
        taps[count - 1 - k] = (ahead[k] - behind[k]) / (2 * shift);
    return taps;
}

/// A lag also turns the phase, if the spectrum is not centred. That part cannot be told from the
/// carrier's phase, so only the part of the slope counts that is orthogonal to the model.
double lateness(view received, view expected)
{
    static const floats taps = slope_taps();
    const rows slope = convolved(expected, taps);
    const long first = kernels::interpolation_reach;
    received = received.slice(first, first + slope.count);
    expected = expected.slice(first, first + slope.count);

    const double power = energy(expected) + tiny;
    const auto gain = product(received, expected) / power, along = product(slope, expected) / power;
    const auto on_slope = product(received, slope) - std::conj(along) * gain * power;
    const double slope_energy = energy(slope) - power_of(along) * power;
    const double lag = -(on_slope * std::conj(gain)).real();
    return std::clamp(lag / (power_of(gain) * std::max(slope_energy, 0.0) + tiny), -0.5, 0.5);
}

void clock_tracker::correct(alignment& at, double time, double samples, double late)
{
    constexpr double memory_samples = 1e6;
    const double t = time / d_unit, weight = samples / d_unit;
    const double kept = std::exp(-std::min(samples / memory_samples, 0.1));
    auto& [ones, times, squares] = d_moments;
    ones = kept * ones + weight;
    times = kept * times + weight * t;
    squares = kept * squares + weight * t * t;
    const double pull = weight * late / (ones * squares - times * times);
    at.start += pull * (squares - times * t);
    at.step = std::clamp(at.step + pull * (ones * t - times) / d_unit, 0.9995, 1.0005);
}

} // namespace gr::diruwb::frames
