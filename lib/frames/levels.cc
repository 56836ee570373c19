// SPDX-License-Identifier: GPL-3.0-or-later
#include "levels.h"

#include "gains.h"
#include "numbers.h"

namespace gr::diruwb::frames {

constexpr double least_ripple = 0.002; // of a row's energy
constexpr double beyond_chance = 3;    // times the energy that noise leaves in a mean of the rows
constexpr double least_scale = 0.3, most_scale = 3; // beyond these, the decisions must be wrong

/// Row n of `out` is that of `in`, plus one `row` times factor * signs[n]. `out` may be `in`.
static void add_to_each(view in, float factor, const float* signs, view row, rows& out)
{
    const long length = row.size();
    for (long n = 0; n < in.count; n++) {
        const float *from = in[n], *added = row.data, weight = factor * signs[n];
        float* to = out.write(n);
#pragma omp simd
        for (long t = 0; t < length; t++)
            to[t] = from[t] + weight * added[t];
    }
}

levels::levels(const rows& received, floats signs, complexes first_gains)
    : d_received(received), d_signs(std::move(signs))
{
    set_gains(std::move(first_gains));
}

void levels::set_gains(complexes gains)
{
    d_inverses = inverses_of(gains);
    d_gains = std::move(gains);
}

/// `to` begins with the row `first`.
void levels::add_ripple(rows& to, float factor, long first) const
{
    if (d_ripple.count)
        add_to_each(to, factor, &d_signs[first], d_ripple, to);
}

rows levels::level() const
{
    rows out = scaled(d_received, d_inverses);
    add_ripple(out, -1);
    return out;
}

rows levels::level_less(view model, long first) const
{
    rows out = scaled_less(d_received.slice(first, d_received.count), &d_inverses[first], model);
    add_ripple(out, -1, first);
    return out;
}

rows levels::refit(view expected, long begin, long end)
{
    if (d_ripple.count) {
        rows rippled = rows::like(expected);
        add_to_each(expected, 1, d_signs.data(), d_ripple, rippled);
        set_gains(fitted_gains(d_received, rippled));
    } else {
        set_gains(fitted_gains(d_received, expected));
    }
    d_ripple = {};
    const rows residual = level_less(expected);
    find_ripple(residual.slice(begin, end), expected.slice(begin, end), begin);
    return d_ripple.count ? level_less(expected) : residual;
}

/// Looks for a ripple in those rows, which begin with the row `first`. If there is one, it corrects
/// the gains too.
void levels::find_ripple(view residual, view expected, long first)
{
    const long count = expected.count;
    floats shares(count);
    for (long n = 0; n < count; n++)
        shares[n] = d_signs[first + n] / count;
    rows mean = weighted_sum(residual, shares.data());
    const double beyond = energy(mean) - beyond_chance * energy(residual) / count / count;
    if (beyond < 0 || beyond < least_ripple * energy(expected) / count)
        return;
    // A ripple passes in part for a gain. Only what the data move tells the two apart.
    const rows expected_mean = weighted_sum(expected, shares.data());
    rows moving = rows::like(expected);
    add_to_each(expected, -1, &d_signs[first], expected_mean, moving);
    const auto seen = product(residual, moving) + product(expected, moving);
    const complex scale(seen / (energy(moving) + tiny));
    if (!(least_scale < std::abs(scale) && std::abs(scale) < most_scale))
        return;
    set_gains(each(d_gains, [=](complex gain) { return gain * scale; }));
    add_scaled(mean.data, 1, expected_mean, mean.write());
    d_ripple = scaled(mean, {std::conj(scale) / power_of(scale)}) - expected_mean;
}

} // namespace gr::diruwb::frames
