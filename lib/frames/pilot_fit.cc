// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_fit.h"

#include "align.h"
#include "extent.h"
#include "gains.h"
#include "loops/interpolate.h"
#include "numbers.h"

namespace gr::diruwb::frames {

constexpr long most_skipped = 64; // first rows that are left out: the frame before may reach them
constexpr long least_rows = 32;   // that are kept, however late the capture began
constexpr int gain_rounds = 2;
constexpr double usual_gain_rank = 0.75; // the gain at this quantile counts as 1, also in a fade
constexpr double least_variance = 1e-12;

/// The rows before the strongest period's first pilot that a fit may need.
static long lead_rows(const link& air) { return std::max(0L, air.span.reach - most_skipped); }

pilot_fit::pilot_fit(const link& air, const stream& from, const alignment& near_strongest)
    : d_air(air)
{
    const long symbols = air.pilot_symbols(), lead = lead_rows(air);
    const rows around = near_strongest.read_rows(air, from, -lead, symbols);
    fit_within(air.span, near_strongest, around);
    if (!may_reach_further(air, g, residual, variance))
        return;
    const spans found = extent(air, around.slice(lead, lead + symbols));
    if (found.periods() > d_periods)
        fit_within(found, near_strongest, around);
}

/// Fits a response of that span. The rows `around` the pilots begin with the lead rows.
void pilot_fit::fit_within(const spans& span, const alignment& near_strongest, const rows& around)
{
    at = near_strongest.later(-span.before * d_air.period());
    d_periods = span.periods(), d_before = span.before;
    const long symbols = d_air.pilot_symbols(), first_pilot = lead_rows(d_air) - span.before;
    const long before_capture = d_air.symbols_in(loops::interpolation_reach - at.start);
    const long skipped =
        std::clamp(before_capture, std::min(d_periods, most_skipped), symbols - least_rows);
    d_received = {around, around.slice(first_pilot + skipped, first_pilot + symbols)};
    d_train = std::make_unique<pulse_train>(pilots_in_rows(d_air, skipped, symbols, d_periods));
    solve(d_received, {});
}

/// Sets g and all that follows from it, for rows that have lost their gains.
void pilot_fit::solve(view level, const floats& weights)
{
    g = d_train->fit(level, weights);
    expected = d_train->through(g);
    residual = level - expected;
    if (!weights.empty())
        residual = scaled(residual, each(weights, [](float w) { return complex(std::sqrt(w)); }));
    const double counted = weights.empty() ? level.count : sum_of(weights);
    // The fit uses up a row for each period of g. Only the spare ones show the noise.
    const long used = d_air.symbols_in(without_silence(g).count());
    const double spare = std::max({counted - used, counted / 5, 1.0});
    d_filtered = convolved(residual, d_air.filter);
    const double left = noise_variance(d_filtered);
    variance = std::max(left * level.count / spare, least_variance);
    error = variance * d_air.width / (d_air.pulses() * spare);
    unfiltered_error = error * noise_variance(residual) / (left + tiny);
}

bool pilot_fit::follow_gains()
{
    complexes gains;
    for (int round = 0; round < gain_rounds; round++) {
        gains = fitted_gains(d_received, expected);
        if (is_steady(gains))
            return round > 0;
        const float usual =
            std::sqrt(quantile(each(gains, power_of<float>), usual_gain_rank)) + tiny;
        gains = each(gains, [=](complex gain) { return gain / usual; });
        // A faded row counts less. A loud one does not count more: an AGC lifts the noise too.
        const floats weights =
            each(gains, [](complex gain) { return std::min(power_of(gain), 1.0f); });
        solve(scaled(d_received, inverses_of(gains)), weights);
    }
    if (d_air.is_complex())
        at.carrier_cycles += mean_turn(gains) / d_air.period();
    return true;
}

/// Each pilot symbol gives a copy of the response from the residual. Copies of noise have nothing
/// in common, while those of a moving channel are like their neighbours.
double pilot_fit::unexplained() const
{
    constexpr long periods = 3, lags = 2; // around the strongest, and between copies
    const long period = d_air.period(), lead = d_air.symbols_in(d_air.margin());
    const long first_pilot = d_air.pilot_symbols() - residual.count + lead - (d_before - 1);
    const long begin = lead * period - d_air.margin();
    if (first_pilot < 0 || residual.count < d_air.pilot_symbols() / 2 + 2 * lead)
        return INFINITY;
    const rows copies =
        despread(d_air, d_filtered.slice(begin, d_filtered.count), periods * period, first_pilot);
    double missed = 0;
    for (long lag = 1; lag <= lags; lag++)
        missed += std::abs(product(copies, copies.slice(lag, copies.count))) / (copies.count - lag);
    const floats profile = profile_of(d_air, g);
    const double found = std::reduce(&profile[d_before - 1], &profile[d_before - 1] + periods);
    return missed / lags / (d_air.pulses() * d_air.pulses() * found + tiny);
}

} // namespace gr::diruwb::frames
