// SPDX-License-Identifier: GPL-3.0-or-later
#include "levels.h"

#include "gains.h"
#include "numbers.h"

namespace gr::diruwb::frames {

constexpr double least_ripple = 0.002; // of a row's energy
constexpr double beyond_chance = 3;    // times the energy that noise leaves in a mean of the rows
constexpr double least_scale = 0.3, most_scale = 3; // beyond these, the decisions must be wrong

levels::levels(const rows& received, floats signs, complexes first_gains)
    : gains(std::move(first_gains)), level(without_gains(received, gains)), d_received(received),
      d_signs(std::move(signs))
{
}

void levels::add_ripple(rows& to, float factor) const
{
    for (long n = 0; n < to.count; n++)
        add_scaled(to[n], factor * d_signs[n], d_ripple, to.write(n));
}

void levels::refit(view expected, long begin, long end)
{
    if (d_ripple.count) {
        rows rippled = rows::copy_of(expected);
        add_ripple(rippled, 1);
        gains = fitted_gains(d_received, rippled);
    } else {
        gains = fitted_gains(d_received, expected);
    }
    level = without_gains(d_received, gains);
    d_ripple = {};
    find_ripple(expected.slice(begin, end), begin, end);
    if (d_ripple.count) {
        level = without_gains(d_received, gains);
        add_ripple(level, -1);
    }
}

/// Looks for a ripple in the rows from `begin` to `end`. If there is one, it corrects the gains
/// too.
void levels::find_ripple(view expected, long begin, long end)
{
    const long count = end - begin;
    const view seen = level.slice(begin, end);
    floats shares(count);
    for (long n = 0; n < count; n++)
        shares[n] = d_signs[begin + n] / count;
    const rows mean = weighted_sum(seen, shares.data());
    const rows expected_mean = weighted_sum(expected, shares.data());
    const double left = energy(mean - expected_mean) - least_ripple * energy(expected) / count;
    if (left < 0 || left < beyond_chance * energy(seen - expected) / count / count)
        return;
    // A ripple passes in part for a gain. Only what the data move tells the two apart.
    rows moving = rows::like(expected);
    for (long n = 0; n < count; n++)
        add_scaled(expected[n], -d_signs[begin + n], expected_mean, moving.write(n));
    const complex scale(product(seen, moving) / (energy(moving) + tiny));
    if (!(least_scale < std::abs(scale) && std::abs(scale) < most_scale))
        return;
    gains = each(gains, [=](complex gain) { return gain * scale; });
    d_ripple = scaled(mean, {std::conj(scale) / power_of(scale)}) - expected_mean;
}

} // namespace gr::diruwb::frames
