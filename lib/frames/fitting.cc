// SPDX-License-Identifier: GPL-3.0-or-later
// Row n is the polarities from symbol n on, times a matrix that has g in the place of each pulse.
#include "fitting.h"

#include "descent.h"
#include "loops/loops.h"
#include "numbers.h"

namespace gr::diruwb::frames {

using loops::chosen;

double noise_variance(view residual) { return energy(residual) / std::max(1L, residual.size()); }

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

/// It leaves out the pulses that would only put zeros there.
pulse_train::placement pulse_train::placed(view g) const
{
    const range sounding = without_silence(g);
    const long skipped = sounding.count() ? sounding.begin / d_air.period() : 0;
    const view part = g.slice(skipped * d_air.period(), sounding.end);
    const long pulses = d_air.periods_reached(part.count) * d_air.pulses();
    rows out = rows::zeros(pulses, d_air.period(), g.width);
    for_pieces(d_air, pulses, part.count, [&](long j, long t, long k, long count) {
        std::copy_n(part[k], count * g.width, out.write(j) + t * g.width);
    });
    return {out, d_pulses - pulses - skipped * d_air.pulses()};
}

/// The transpose of `placed`, for a row of each pulse.
rows pulse_train::collected(view placed) const
{
    rows g = rows::zeros(d_length, 1, placed.width);
    for_pieces(d_air, d_pulses, d_length, [&](long j, long t, long k, long count) {
        add_scaled(g[k], 1, placed.slice(j, j + 1).signal().slice(t, t + count), g.write(k));
    });
    return g;
}

/// From row n up to the one returned, each has the polarities of the row two before it.
long pulse_train::end_of_repeats(long n) const
{
    if (n < 2)
        return n;
    const long hop = d_air.pulses();
    const auto first = d_a.begin() + n * hop;
    const long alike = std::mismatch(first, d_a.end(), first - 2 * hop).first - first;
    return alike < d_pulses ? n : n + 1 + (alike - d_pulses) / hop;
}

/// Fills the rows from `begin` to `end` with copies of the two before them.
static void repeat_two_rows(rows& all, long begin, long end)
{
    for (long n = begin; n < end;) {
        const long count = std::min({n - begin + 2, 2 * batch_rows(all.stride()), end - n});
        std::copy_n(all[begin - 2], count * all.stride(), all.write(n));
        n += count;
    }
}

/// The pulses that carry no data repeat after two symbols, and such rows are only copied.
rows pulse_train::through(view g) const
{
    const auto [matrix, first] = placed(g);
    const long hop = d_air.pulses();
    rows out(d_rows, d_air.period(), g.width);
    for (long n = 0; n < d_rows;) {
        long end = n;
        while (end < d_rows && end_of_repeats(end) <= end)
            end++;
        chosen().rows.multiply_signs({d_a.data() + n * hop + first, hop}, matrix.data, end - n,
                                     matrix.count, out.stride(), out.write(n));
        n = end < d_rows ? end_of_repeats(end) : end;
        repeat_two_rows(out, end, n);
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
    const auto [matrix, first] = placed(g);
    rows mixed(d_pulses, matrix.period, matrix.width);
    chosen().rows.multiply({&gram[first], d_pulses}, matrix.data, d_pulses, matrix.count,
                           matrix.stride(), mixed.write());
    rows out = collected(mixed);
    add_scaled(out.data, ridge + least_ridge, g, out.write());
    return out;
}

rows pulse_train::fit(view received, const floats& weights, float ridge) const
{
    const floats products = weights.empty() ? gram() : gram(weights);
    const rows weighted =
        weights.empty() ? rows() : scaled(received, {weights.begin(), weights.end()});
    const view counted = weights.empty() ? received : view(weighted);
    const double mean_weight = weights.empty() ? 1 : mean_of(weights);
    // A ridge means a harder problem, which is solved in full.
    const double noise_share = ridge ? 0 : mean_weight * d_air.pulses() / d_air.period();
    return solved({[&](view g) { return times_gram(products, g, ridge); }, correlation(counted),
                   product(counted, received).real(), noise_share, d_air.period()});
}

} // namespace gr::diruwb::frames
