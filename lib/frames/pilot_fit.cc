// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_fit.h"

#include "extent.h"
#include "gains.h"
#include "kernels/interpolate.h"
#include "numbers.h"

namespace gr::diruwb::frames {

constexpr long most_skipped = 64; // first rows that are left out: the frame before may reach them
constexpr long least_rows = 32;

pilot_fit::pilot_fit(const link& air, const stream& from, const alignment& near_strongest)
    : d_air(air)
{
    const long symbols = air.pilot_symbols(), lead = std::max(0L, air.span.reach - most_skipped);
    const rows around = near_strongest.read_rows(from, air.period(), -lead, symbols);
    const auto fit_within = [&](const spans& span) {
        at = near_strongest.later(-span.before * air.period());
        d_periods = span.periods();
        const long missed =
            air.symbols_in(kernels::interpolation_reach - at.start); // by a late capture
        const long skipped =
            std::clamp(missed, std::min(d_periods, most_skipped), symbols - least_rows);
        d_received = {around,
                      around.slice(lead - span.before + skipped, lead - span.before + symbols)};
        d_train = std::make_unique<pulse_train>(pilots_in_rows(air, skipped, symbols, d_periods));
        solve(d_received, {});
    };
    fit_within(air.span);
    if (!may_reach_further(air, g, residual, variance))
        return;
    const spans found = extent(air, around.slice(lead, lead + symbols));
    if (found.periods() > d_periods)
        fit_within(found);
}

void pilot_fit::solve(view level, const floats& weights)
{
    g = d_train->fit(level, weights);
    expected = d_train->through(g);
    residual = level - expected;
    if (!weights.empty())
        residual = scaled(residual, each(weights, [](float w) { return complex(std::sqrt(w)); }));
    const double counted = weights.empty() ? level.count : sum_of(weights);
    const double spare =
        std::max({counted - d_periods, counted / 5, 1.0}); // not used up by the fit
    variance =
        std::max(noise_variance(convolved(residual, d_air.filter)) * level.count / spare, 1e-12);
    error = variance * d_air.width / (d_air.pulses() * spare);
}

void pilot_fit::follow_gains()
{
    complexes gains;
    for (int round = 0; round < 2; round++) {
        gains = fitted_gains(d_received, expected);
        if (is_steady(gains))
            return;
        const float usual = std::sqrt(quantile(each(gains, power_of<float>), 0.75)) + tiny;
        gains = each(gains, [=](complex gain) { return gain / usual; });
        // A faded row counts less. A loud one does not count more: an AGC lifts the noise too.
        const floats weights =
            each(gains, [](complex gain) { return std::min(power_of(gain), 1.0f); });
        solve(without_gains(d_received, gains), weights);
    }
    if (d_air.is_complex())
        at.carrier_cycles += mean_turn(gains) / d_air.period();
}

} // namespace gr::diruwb::frames
