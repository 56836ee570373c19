// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_fit.h"

#include "gains.h"
#include "kernels/interpolate.h"
#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

constexpr long most_skipped = 64; // first rows that are left out: the frame before may reach them
constexpr long least_rows = 32;

/// The pilots as they reach the rows from `first` to `end`, through so many periods of g.
pulse_train pilots_in_rows(const link& air, long first, long end, long periods)
{
    const long length = periods * air.period();
    return {air, air.pilots_in(first - air.periods_reached(length) + 1, end), length};
}

/// The symbol periods of the response before the strongest one, and from that one on.
///
/// They are those that the link's guard promises, and more if strong paths lie further out.
std::pair<long, long> extent(const link& air, view pilots)
{
    auto [before, after, reach] = air.span;
    const rows g = pilots_in_rows(air, reach, reach + pilots.count, 2 * reach).correlation(pilots);
    const floats profile = energies(convolved_centred(g, air.filter).in_rows_of(air.period()));
    // Chance gives a period of few samples more room.
    const double chance = quantile(profile, 0.5) * (2 + 80.0 / std::min(air.period(), 40L));
    const double strong = std::max<double>(chance, largest(profile) / 100);
    for (long n = -reach; n < reach; n++)
        if (profile[n + reach] > strong)
            before = std::max(before, 2 - n), after = std::max(after, 3 + n);
    return {std::min(before, reach), std::min(after, reach)};
}

} // namespace

pilot_fit::pilot_fit(const link& air, const stream& from, const alignment& near_strongest)
    : d_air(air)
{
    const long symbols = air.pilot_symbols(), lead = std::max(0L, air.span.reach - most_skipped);
    const rows around = near_strongest.read_rows(from, air.period(), -lead, symbols);
    const auto [before, after] = extent(air, around.slice(lead, lead + symbols));
    at = near_strongest.later(-before * air.period());
    d_periods = before + after;

    const long missed =
        air.symbols_in(kernels::interpolation_reach - at.start); // by a late capture
    const long skipped =
        std::clamp(missed, std::min(d_periods, most_skipped), symbols - least_rows);
    d_received = {around, around.slice(lead - before + skipped, lead - before + symbols)};
    d_train = std::make_unique<pulse_train>(pilots_in_rows(air, skipped, symbols, d_periods));
    solve(d_received, {});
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
