// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock.h"

#include "loops/fourier.h"
#include "loops/interpolate.h"
#include "numbers.h"

namespace gr::diruwb::frames {

using loops::fourier;
using loops::spectrum;

constexpr double least_step = 0.9992, most_step = 1.0008; // that tracking can reach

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
        moment += power * bins[f];
        total += power;
    }
    const float centroid = air.is_complex() ? moment / total : 0;
    return each(bins, [=](float bin) { return bin - centroid; });
}

/// The index of bin k of a transform, also if k is negative.
static long wrapped(long k, long size) { return (k %= size) < 0 ? k + size : k; }

/// How well the groups add up, with a clock that is from -`steps` to `steps` of the search off.
///
/// A step turns bin f of groups k apart by k f / size cycles, so one transform tries all steps.
static floats sums_by_step(const link& air, view groups, long size, long steps)
{
    const std::vector<spectrum> cross = cross_spectra(groups);
    const floats bins = bin_frequencies(air, cross[0]);
    spectrum turning(size);
    for (long apart = 1; apart < groups.count; apart++)
        for (size_t f = 0; f < bins.size(); f++)
            turning[wrapped(std::lrint(apart * bins[f]), size)] += cross[apart - 1][f];
    const spectrum matches = fourier(size, fourier::backward)(turning);
    floats sums;
    for (long step = -steps; step <= steps; step++)
        sums.push_back(matches[wrapped(step, size)].real());
    return sums;
}

/// The same if the groups at each distance may differ by any phase.
static floats sizes_by_step(view groups, long size, long steps)
{
    const std::vector<spectrum> cross = cross_spectra(groups);
    const long length = groups.period, delays = 8 * length;
    const fourier transform(delays, fourier::backward);
    spectrum padded(delays), matches(delays);
    const auto size_at = [&](long k) { return std::sqrt(power_of(matches[wrapped(k, delays)])); };
    floats sums(2 * steps + 1);
    for (long apart = 1; apart < groups.count; apart++) {
        for (long f = 0; f < length; f++)
            padded[2 * f < length ? f : f - length + delays] = cross[apart - 1][f];
        transform(padded, matches);
        for (long step = -steps; step <= steps; step++) {
            const double delay = double(apart * step * delays) / size, below = std::floor(delay);
            sums[steps + step] +=
                (below + 1 - delay) * size_at(below) + (delay - below) * size_at(below + 1);
        }
    }
    return sums;
}

clock_fit clock_step(const link& air, view groups, double most_offset, bool any_phase)
{
    const double group_samples = air.pilot_symbols() / groups.count * air.period();
    // Steps of the search move the last group by a third of a sample.
    const double grid = std::min(1 / (3 * group_samples * (groups.count - 1)), most_offset / 2);
    const long steps = std::ceil(most_offset / grid);
    const long size = std::lround(groups.period / (group_samples * grid));
    const floats scores =
        any_phase ? sizes_by_step(groups, size, steps) : sums_by_step(air, groups, size, steps);
    const double if_all_alike = energy(groups) * groups.period * (groups.count - 1) / 2;
    const bool is_at_edge = std::max(scores.front(), scores.back()) == largest(scores);
    return {1 + (peak_place(scores) - steps) * groups.period / (group_samples * size),
            is_at_edge ? 0 : largest(scores) / (if_all_alike + tiny)};
}

/// Taps that give the slope of a band-limited signal.
static floats slope_taps()
{
    const auto& sinc = loops::interpolator::narrow();
    const int count = 2 * sinc.reach();
    constexpr double shift = 0.05;
    floats ahead(count), behind(count);
    sinc.taps(shift, ahead.data());
    sinc.taps(-shift, behind.data());
    floats taps(count + 1);
    for (int k = 0; k < count; k++)
        taps[count - 1 - k] = (ahead[k] - behind[k]) / (2 * shift);
    return taps;
}

/// A lag also turns the phase, if the spectrum is not centred. That part cannot be told from the
/// carrier's phase, so only the part of the slope counts that is orthogonal to the model.
double lateness(view residual, view expected)
{
    static const floats taps = slope_taps();
    const rows slope = convolved(expected, taps);
    const long first = taps.size() / 2;
    residual = residual.slice(first, first + slope.count);
    expected = expected.slice(first, first + slope.count);

    // The model is expected + residual = gain (expected - lag slope), solved for the gain and then
    // the lag.
    const double power = energy(expected) + tiny;
    const auto more = product(residual, expected) / power, gain = 1.0 + more;
    const auto along = product(slope, expected) / power;
    const auto on_slope = product(residual, slope) - std::conj(along) * more * power;
    const double slope_energy = energy(slope) - power_of(along) * power;
    const double lag = -(on_slope * std::conj(gain)).real();
    return std::clamp(lag / (power_of(gain) * std::max(slope_energy, 0.0) + tiny), -0.5, 0.5);
}

void clock_tracker::correct(alignment& at, double time, double samples, double late)
{
    // The past fades over so many samples, but by no more than a tenth at each look.
    constexpr double memory_samples = 1e6, most_fading = 0.1;
    const double t = time / d_unit, weight = samples / d_unit;
    const double kept = std::exp(-std::min(samples / memory_samples, most_fading));
    auto& [ones, times, squares] = d_moments;
    ones = kept * ones + weight;
    times = kept * times + weight * t;
    squares = kept * squares + weight * t * t;
    // One step of recursive least squares, for a line whose earlier errors are all corrected.
    const double pull = weight * late / (ones * squares - times * times);
    at.start += pull * (squares - times * t);
    at.step = std::clamp(at.step + pull * (ones * t - times) / d_unit, least_step, most_step);
}

} // namespace gr::diruwb::frames
