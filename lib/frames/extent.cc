// SPDX-License-Identifier: GPL-3.0-or-later
#include "extent.h"

#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

constexpr float weakest_path = 100; // a period with less than the strongest over this is left out
// A response is fitted so many periods before a strong one, and up to so many after its start.
constexpr long room_before = 2, room_after = 3;

/// How far chance lifts a period over the usual one. A period of few samples gets more room.
double chance_factor(const link& air) { return 2 + 80.0 / std::min(air.period(), 40L); }

/// The least energy of a strong period, where chance leaves that `floor` in each.
double least_strong(const link& air, const floats& profile, double floor)
{
    return std::max<double>(chance_factor(air) * floor, largest(profile) / weakest_path);
}

/// The spans that hold the periods above that energy, of a profile from -reach to reach.
spans holding(const link& air, const floats& profile, double strong)
{
    auto [before, after, reach] = air.span;
    for (long n = -reach; n < reach; n++)
        if (profile[n + reach] > strong) {
            before = std::max(before, room_before - n);
            after = std::max(after, room_after + n);
        }
    return {std::min(before, reach), std::min(after, reach), reach};
}

/// The energies that so many rows from the middle of a residual show, from -reach to reach.
floats profile_in_residual(const link& air, view residual, long count)
{
    const long reach = air.span.reach, skipped = (residual.count - count) / 2;
    const long first = air.pilot_symbols() - residual.count + skipped + reach - air.span.before;
    const rows sums = pilots_in_rows(air, first, first + count, 2 * reach)
                          .correlation(residual.slice(skipped, skipped + count));
    const float scale = std::pow(count * air.pulses(), -2.0);
    return each(profile_of(air, sums), [=](float energy) { return scale * energy; });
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
    constexpr double least_rows = 24;
    const floats fitted = profile_of(air, g);
    const double noise = variance * residual.stride() / air.pulses(); // in a period, from one row
    const double suspect =
        margin * least_strong(air, fitted, (sum_of(fitted) + noise) / air.pilot_symbols());
    const double rows_needed = std::max(least_rows, chance_factor(air) * noise / suspect);
    if (!(rows_needed < residual.count / 2)) // the short cut would save little
        return true;
    floats profile = profile_in_residual(air, residual, rows_needed);
    std::copy(fitted.begin(), fitted.end(), profile.begin() + (air.span.reach - air.span.before));
    return holding(air, profile, suspect).periods() > air.span.periods();
}

} // namespace gr::diruwb::frames
