// SPDX-License-Identifier: GPL-3.0-or-later
#include "interference.h"

#include "numbers.h"

namespace gr::diruwb::frames {

constexpr int most_passed = 7; // groups in a row that get the spectrum of an earlier one
// The weakest interferer that is removed adds 7.5 % as a short burst, and 20 % if it is steady.
constexpr double most_change = 0.06;

/// Whether the powers and their sum are all finite.
static bool is_finite(const floats& powers)
{
    const float most = 3e38f / powers.size();
    int wild = 0;
    for (const float power : powers)
        wild |= !(power < most);
    return !wild;
}

double sibling_bins::tall_share(const floats& powers, float tall) const
{
    const long size = powers.size();
    floats limits(size);
    for (long f = 1; f + 1 < size; f++)
        limits[f] = tall * std::max(powers[f], std::max(powers[f - 1], powers[f + 1]));
    limits[0] = tall * std::max({powers[size - 1], powers[0], powers[1]});
    limits[size - 1] = tall * std::max({powers[size - 2], powers[size - 1], powers[0]});
    double above = 0;
    for (long f = 0; f < size; f++) {
        int higher = 0;
        for (int k = 0; k < count && higher < rank; k++)
            higher += limits[bins[f * count + k]] >= powers[f];
        if (higher < rank)
            above += powers[f];
    }
    return above ? above / sum_of(powers) : 0;
}

lookout::lookout(
    long size, long segments, int width, sibling_bins siblings, std::vector<limit> limits)
    : d_periodogram(size, width), d_segments(segments), d_siblings(std::move(siblings)),
      d_limits(std::move(limits))
{
}

void lookout::look(view group, memory& last)
{
    const double now = energy(group);
    const bool is_alike = std::abs(now - last.energy) < most_change * last.energy;
    if (last.is_quiet && is_alike && last.passed++ < most_passed)
        return;
    floats powers(bins());
    d_periodogram.sum(group.data, d_segments, powers.data());
    if (!is_finite(powers))
        powers.assign(bins(), 0);
    const auto is_kept = [&](limit most) {
        return d_siblings.tall_share(powers, most.tall) <= most.share;
    };
    const bool is_quiet = std::all_of(d_limits.begin(), d_limits.end(), is_kept);
    last = {std::move(powers), now, is_quiet};
}

} // namespace gr::diruwb::frames
