// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation.h"

#include "align.h"
#include "loops/fourier.h"
#include "numbers.h"
#include "pilot_fit.h"
#include "whitening.h"

namespace gr::diruwb::frames {
namespace {

// The strongest symbol period of a response must have so many times the error of its estimate.
constexpr double significance = 12;
constexpr double smoothing_widths = 4; // of the pulse, on either side of a sample's local power
constexpr double least_floor = 1e-7;   // of the strongest path's power, where there is no noise
constexpr float surely_a_path = 4;     // times the floor
constexpr double weak = 32;            // in Eb/N0, which is 15 dB

bool shows_a_frame(const link& air, const pilot_fit& fit)
{
    return largest(profile_of(air, fit.g)) / air.period() > significance * fit.error;
}

/// A few pulse widths long, with a sum of 1.
floats smoothing_window(const link& air)
{
    floats window = loops::hann_window(2 * std::ceil(smoothing_widths * air.pulse_width) + 2);
    window.push_back(0);
    const float total = sum_of(window);
    return each(window, [=](float w) { return w / total; });
}

/// The power of g behind the receive filter, averaged under that window around each sample.
floats local_power(const link& air, view g, const floats& window)
{
    const floats power = powers(convolved_centred(g, air.filter));
    const rows smooth = convolved_centred({power.data(), g.count}, window);
    return {smooth.data, smooth.data + g.count};
}

/// Wiener weights that keep the paths and drop the estimate's noise between them.
floats gate_for(const link& air, view g, double error)
{
    const floats window = smoothing_window(air), local = local_power(air, g, window);
    const long reach = window.size();
    const float peak = largest(local), floor = std::max(error, least_floor * peak);
    floats gate = each(local, [=](float power) { return 1 - floor / std::max(power, floor); });
    // Ripples of noise far from any path would only lengthen the response.
    const float strong = std::min(surely_a_path * floor, peak / 2);
    const auto is_strong = [=](float power) { return power > strong; };
    const long early = std::find_if(local.begin(), local.end(), is_strong) - local.begin();
    const long late = std::find_if(local.rbegin(), local.rend(), is_strong) - local.rbegin();
    std::fill_n(gate.begin(), std::max(0L, early - reach), 0.0f);
    std::fill_n(gate.rbegin(), std::max(0L, late + 1 - reach), 0.0f);
    return gate;
}

/// The estimate without the noise between the paths. Frame time begins with what is kept.
std::optional<estimate> gated(const link& air, const pilot_fit& fit)
{
    const floats gate = gate_for(air, fit.g, fit.error);
    rows g = rows::like(fit.g);
    long first = g.count, end = 0;
    double pulse_energy = 0;
    for (long t = 0; t < g.count; t++) {
        for (int part = 0; part < g.width; part++)
            g.write(t)[part] = gate[t] * fit.g[t][part];
        if (gate[t] > 0) {
            first = std::min(first, t), end = t + 1;
            pulse_energy += power_of(fit.g.sample(t)) - fit.unfiltered_error;
        }
    }
    if (first >= end)
        return {};
    return estimate{fit.at.later(first),
                    {g, g.slice(first, end)},
                    fit.variance,
                    std::max(pulse_energy, fit.error)};
}

} // namespace

std::optional<estimate> estimate_from_pilots(const link& air, const stream& from, long position)
{
    alignment at = align(air, from, position);
    std::optional<pilot_fit> fit(std::in_place, air, from, at);
    at.whitening = whitening_taps(air, fit->residual, fit->expected);
    if (at.whitening.count)
        fit.emplace(air, from, at);
    if (!shows_a_frame(air, *fit))
        return {};
    const bool has_moved = fit->follow_gains();
    std::optional<estimate> found = gated(air, *fit);
    if (found && air.pulses() * found->pulse_energy < weak * 2 * found->noise_variance)
        found->unexplained = fit->unexplained(), found->has_moved = has_moved;
    return found;
}

} // namespace gr::diruwb::frames
