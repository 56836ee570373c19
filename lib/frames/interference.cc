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

floats sibling_bins::levels(const floats& powers) const
{
    const long size = powers.size();
    floats tops(size), sibling(size), first(size), second(size), third(size);
    for (long f = 1; f + 1 < size; f++)
        tops[f] = std::max(powers[f], std::max(powers[f - 1], powers[f + 1]));
    tops[0] = std::max({powers[size - 1], powers[0], powers[1]});
    tops[size - 1] = std::max({powers[size - 2], powers[size - 1], powers[0]});
    for (auto next = bins.begin(); next < bins.end(); next += size) {
        std::transform(next, next + size, sibling.begin(), [&](int bin) { return tops[bin]; });
#pragma omp simd
        for (long f = 0; f < size; f++) { // it is sorted in among the highest so far
            const float own = sibling[f], high = first[f], middle = second[f], low = third[f];
            third[f] = std::max(low, std::min(middle, own));
            second[f] = std::max(middle, std::min(high, own));
            first[f] = std::max(high, own);
        }
    }
    return third;
}

/// The power in the bins that are more than `tall` times their level.
static double tall_power(const floats& powers, const floats& levels, float tall)
{
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t f = 0; f < powers.size(); f++) {
        const float power = powers[f];
        total += power > tall * levels[f] ? power : 0;
    }
    return total;
}

lookout::lookout(notch_filter spectra, sibling_bins siblings, std::vector<limit> limits)
    : d_spectra(std::move(spectra)), d_siblings(std::move(siblings)), d_limits(std::move(limits))
{
}

void lookout::look(view group, memory& last)
{
    const double now = energy(group);
    const bool is_alike = std::abs(now - last.energy) < most_change * last.energy;
    if (last.is_quiet && is_alike && last.passed++ < most_passed)
        return;
    floats powers = d_spectra.powers(group);
    if (!is_finite(powers))
        powers.assign(bins(), 0);
    floats levels = d_siblings.levels(powers);
    const auto is_kept = [&, all = sum_of(powers)](limit most) {
        return tall_power(powers, levels, most.tall) <= most.share * all;
    };
    const bool is_quiet = std::all_of(d_limits.begin(), d_limits.end(), is_kept);
    last = {std::move(powers), std::move(levels), now, is_quiet};
}

} // namespace gr::diruwb::frames
