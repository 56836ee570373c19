// SPDX-License-Identifier: GPL-3.0-or-later
// Row n is the polarities from symbol n on, times a matrix that has g in the place of each pulse.
#include "fitting.h"

#include "kernels/kernels.h"
#include "numbers.h"

namespace gr::diruwb::frames {

using kernels::chosen;

double noise_variance(view filtered_residual)
{
    return energy(filtered_residual) / std::max(1L, filtered_residual.size());
}

floats profile_of(const link& air, view g)
{
    return energies(convolved_centred(g, air.filter).in_rows_of(air.period()));
}

pulse_train::pulse_train(const link& air, floats polarities, long length)
    : d_air(air), d_a(std::move(polarities)), d_length(length),
      d_pulses(air.periods_reached(length) * air.pulses()),
      d_rows((long(d_a.size()) - d_pulses) / air.pulses() + 1)
{
}

/// Calls `use(j, t, k, count)` for each pulse that reaches a row, from the oldest (j = 0) on.
/// That pulse puts `count` samples of g, from g[k] on, at the row's samples from t on.
template <class Use>
static void for_pieces(const link& air, long pulses, long length, Use use)
{
    for (long j = 0; j < pulses; j++) {
        const long age = (pulses - 1 - j) / air.pulses();
        const long k = age * air.period() - air.edges[j % air.pulses()];
        const long begin = std::max(0L, k), end = std::min(length, k + air.period());
        if (begin < end)
            use(j, begin - k, begin, end - begin);
    }
}

/// A row for each pulse that reaches a symbol period, with the part of g that falls into it.
rows pulse_train::placed(view g) const
{
    rows out = rows::zeros(d_pulses, d_air.period(), g.width);
    for_pieces(d_air, d_pulses, d_length, [&](long j, long t, long k, long count) {
        std::copy_n(g[k], count * g.width, out.write(j) + t * g.width);
    });
    return out;
}

/// The transpose of `placed`.
rows pulse_train::collected(view placed) const
{
    rows g = rows::zeros(d_length, 1, placed.width);
    for_pieces(d_air, d_pulses, d_length, [&](long j, long t, long k, long count) {
        add_scaled(g[k], 1, placed.slice(j, j + 1).signal().slice(t, t + count), g.write(k));
    });
    return g;
}

/// The pulses that carry no data repeat after two symbols, and such rows are only copied.
rows pulse_train::through(view g) const
{
    const rows matrix = placed(g);
    const long hop = d_air.pulses();
    const auto repeats = [&](long n) {
        const float* a = &d_a[n * hop];
        return n >= 2 && std::equal(a, a + d_pulses, a - 2 * hop);
    };
    rows out(d_rows, d_air.period(), g.width);
    for (long n = 0; n < d_rows;) {
        long end = n;
        while (end < d_rows && !repeats(end))
            end++;
        chosen().rows.multiply_signs({&d_a[n * hop], hop}, matrix.data, end - n, d_pulses,
                                     out.stride(), out.write(n));
        for (n = end; n < d_rows && repeats(n); n++)
            std::copy_n(out[n - 2], out.stride(), out.write(n));
    }
    return out;
}

rows pulse_train::correlation(view received) const
{
    rows sums(d_pulses, received.period, received.width);
    chosen().rows.multiply_signs({d_a.data(), 1, d_air.pulses()}, received.data, d_pulses, d_rows,
                                 sums.stride(), sums.write());
    return collected(sums);
}

/// The matrix of `gram`, with only the rows of the oldest symbol's pulses filled in.
floats pulse_train::first_rows_of_gram() const
{
    const long size = d_pulses, hop = d_air.pulses();
    floats sums(size * size);
    floats columns(d_a.size()); // the polarities, for one pulse after the other
    const long length = columns.size() / hop;
    for (long n = 0; n < length; n++)
        for (long i = 0; i < hop; i++)
            columns[i * length + n] = d_a[n * hop + i];
    floats lags(size / hop);
    for (long i = 0; i < hop; i++) {
        for (long j = 0; j < hop; j++) {
            chosen().rows.dots(&columns[j * length], 1, &columns[i * length], 0, d_rows,
                               lags.size(), lags.data());
            for (size_t lag = 0; lag < lags.size(); lag++)
                sums[i * size + lag * hop + j] = lags[lag];
        }
    }
    return sums;
}

/// Entry (i, j) is the sum over the rows of the polarities of their pulses i and j. A symbol
/// further down the diagonal, that sum loses its first term and gains one at its end.
floats pulse_train::gram() const
{
    const long size = d_pulses, hop = d_air.pulses();
    floats sums = first_rows_of_gram();
    const float *first = d_a.data(), *last = &d_a[(d_rows - 1) * hop];
    for (long i = hop; i < size; i++) {
        for (long j = 0; j < hop; j++)
            sums[i * size + j] = sums[j * size + i];
        for (long j = hop; j < size; j++)
            sums[i * size + j] = sums[(i - hop) * size + j - hop] -
                                 first[i - hop] * first[j - hop] + last[i] * last[j];
    }
    return sums;
}

floats pulse_train::gram(const floats& weights) const
{
    const long size = d_pulses, hop = d_air.pulses();
    floats weighted(d_rows * size), sums(size * size);
    for (long n = 0; n < d_rows; n++)
        add_scaled(&weighted[n * size], weights[n], {&d_a[n * hop], size}, &weighted[n * size]);
    chosen().rows.multiply({d_a.data(), 1, hop}, weighted.data(), size, d_rows, size, sums.data());
    return sums;
}

/// The left-hand side of the normal equations, for that g.
rows pulse_train::times_gram(const floats& gram, view g, float ridge) const
{
    constexpr float least_ridge = 1e-3f; // keeps the equations solvable where no pulse shows g
    const rows matrix = placed(g);
    rows mixed = rows::like(matrix);
    chosen().rows.multiply({gram.data(), d_pulses}, matrix.data, d_pulses, d_pulses,
                           matrix.stride(), mixed.write());
    rows out = collected(mixed);
    add_scaled(out.data, ridge + least_ridge, g, out.write());
    return out;
}

/// By conjugate gradients on the normal equations. On pilots each step gains about 10 dB, and they
/// end when the rest is small against the signal, or against what noise does to the fit anyway.
rows pulse_train::fit(view received, const floats& weights, float ridge) const
{
    constexpr int most_steps = 12;
    constexpr double of_signal = 1e-6, of_noise = 0.01;
    const floats products = weights.empty() ? gram() : gram(weights);
    const rows weighted =
        weights.empty() ? rows() : scaled(received, {weights.begin(), weights.end()});
    const view counted = weights.empty() ? received : view(weighted);

    rows g = rows::zeros(d_length, 1, received.width), rest = correlation(counted);
    rows direction = rows::copy_of(rest);
    double left = energy(rest), misfit = product(counted, received).real();
    const double negligible = of_signal * left + tiny;
    // Noise puts this share of the misfit into the right-hand side. A ridge means a harder problem.
    const double noise_share = ridge ? 0 : double(d_length) * d_air.pulses() / d_air.period();
    const double mean_weight = weights.empty() ? 1 : mean_of(weights);
    for (int step = 0; step < most_steps; step++) {
        const double lost_in_noise = step ? of_noise * noise_share * mean_weight * misfit : 0;
        if (left <= std::max(negligible, lost_in_noise))
            break;
        const rows change = times_gram(products, direction, ridge);
        const double size = left / (product(direction, change).real() + tiny), before = left;
        add_scaled(g.data, size, direction, g.write());
        add_scaled(rest.data, -size, change, rest.write());
        misfit -= size * left;
        left = energy(rest);
        add_scaled(rest.data, left / before, direction, direction.write());
    }
    return g;
}

} // namespace gr::diruwb::frames
