// SPDX-License-Identifier: GPL-3.0-or-later
#include "extent.h"

#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

/// The energy in each symbol period, behind the receive filter.
floats profile_of(const link& air, view g)
{
    return energies(convolved_centred(g, air.filter).in_rows_of(air.period()));
}

/// How far chance lifts a period over the usual one. A period of few samples gets more room.
double chance_factor(const link& air) { return 2 + 80.0 / std::min(air.period(), 40L); }

/// The least energy of a strong period, where chance leaves that `floor` in each.
double least_strong(const link& air, const floats& profile, double floor)
{
    return std::max<double>(chance_factor(air) * floor, largest(profile) / 100);
}

/// The spans that hold the periods above that energy, of a profile from -reach to reach.
spans holding(const link& air, const floats& profile, double strong)
{
    auto [before, after, reach] = air.span;
    for (long n = -reach; n < reach; n++)
        if (profile[n + reach] > strong)
            before = std::max(before, 2 - n), after = std::max(after, 3 + n);
    return {std::min(before, reach), std::min(after, reach), reach};
}

} // namespace

pulse_train pilots_in_rows(const link& air, long first, long end, long periods)
{
    const long length = periods * air.period();
    return {air, air.pilots_in(first - air.periods_reached(length) + 1, end), length};
}

spans extent(const link& air, view pilots)
{
    const long reach = air.span.reach;
    const rows g = pilots_in_rows(air, reach, reach + pilots.count, 2 * reach).correlation(pilots);
    const floats profile = profile_of(air, g);
    return holding(air, profile, least_strong(air, profile, quantile(profile, 0.5)));
}

bool may_reach_further(const link& air, view g, view residual, double variance)
{
    constexpr double margin = 0.3; // of a strong period's energy, from which on one is suspected
    const floats fitted = profile_of(air, g);
    const double noise = variance * residual.stride() / air.pulses(); // in a period, from one row
    const double suspect =
        margin * least_strong(air, fitted, (sum_of(fitted) + noise) / air.pilot_symbols());
    const double needed = std::max(24.0, chance_factor(air) * noise / suspect);
    if (!(needed < residual.count / 2))
        return true;

    const long count = needed, skipped = (residual.count - count) / 2;
    const long reach = air.span.reach, earlier = reach - air.span.before;
    const long first = air.pilot_symbols() - residual.count + skipped + earlier;
    const rows sums = pilots_in_rows(air, first, first + count, 2 * reach)
                          .correlation(residual.slice(skipped, skipped + count));
    const float scale = std::pow(count * air.pulses(), -2.0);
    floats profile = each(profile_of(air, sums), [=](float energy) { return scale * energy; });
    std::copy(fitted.begin(), fitted.end(), profile.begin() + earlier);
    return holding(air, profile, suspect).periods() > air.span.periods();
}

} // namespace gr::diruwb::frames
