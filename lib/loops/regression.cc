// SPDX-License-Identifier: GPL-3.0-or-later
// The columns of y are fitted in bundles of four, so most numbers here are four numbers.
#include "regression.h"

#include "loops.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::diruwb::loops {
namespace {

using four = four_floats;

constexpr int iterations = 12;
constexpr float prior_weight = 1;   // in products that the data determine; it steadies the rest
constexpr float least_free = 0.15f; // of the rows are left to show the noise

/// A row for each bundle, which begins as zeros.
struct table {
    table(size_t bundles, size_t stride) : stride(stride), values(bundles * stride) {}

    four* operator[](size_t bundle) { return values.data() + bundle * stride; }

    size_t stride;
    std::vector<four> values;
};

four root(four v)
{
    return four{std::sqrt(v[0]), std::sqrt(v[1]), std::sqrt(v[2]), std::sqrt(v[3])};
}

four sum_of_squares(const four* values, size_t count)
{
    return std::transform_reduce(values, values + count, values, four{});
}

four mean(const four* values, size_t count)
{
    return std::reduce(values, values + count, four{}) / float(count);
}

/// How large a group of weights has turned out, beside how large its prior had them.
template <class T>
struct evidence {
    void add(evidence other)
    {
        found += other.found;
        expected += other.expected;
    }

    T ratio() const { return (found + prior_weight) / (expected + prior_weight); }

    T found{}, expected{};
};

/// The variance of a weight is presence[first] presence[second] size[kind].
///
/// A product can matter only in a column that hears both of its signs, and products of one kind
/// are of like size. Those few factors can be fitted where the many weights alone could not.
class prior
{
public:
    prior(const std::vector<sign_pair>& pairs, size_t places, size_t bundles)
        : d_places(places), d_presence(bundles * places, four{} + 1),
          d_of_presence(bundles * places)
    {
        int kinds = 0;
        for (const sign_pair& pair : pairs)
            kinds = std::max(kinds, pair.kind + 1);
        d_size.assign(kinds, 1.0f / pairs.size());
        d_of_size.resize(kinds);
    }

    four variance(size_t bundle, sign_pair pair) const
    {
        const four* presence = &d_presence[bundle * d_places];
        return presence[pair.first] * presence[pair.second] * d_size[pair.kind];
    }

    void note(size_t bundle, sign_pair pair, evidence<four> of_weight)
    {
        d_of_presence[bundle * d_places + pair.first].add(of_weight);
        d_of_presence[bundle * d_places + pair.second].add(of_weight);
        d_of_size[pair.kind].add(of_weight);
    }

    /// Moves each factor a part of the way to where its weights are as large as expected.
    void update()
    {
        for (size_t k = 0; k < d_presence.size(); k++)
            d_presence[k] *= root(std::exchange(d_of_presence[k], {}).ratio());
        for (size_t k = 0; k < d_size.size(); k++) {
            const auto [found, expected] = std::exchange(d_of_size[k], {});
            evidence<float> of_all;
            for (int column = 0; column < 4; column++)
                of_all.add({found[column], expected[column]});
            d_size[k] *= std::pow(of_all.ratio(), 0.3f);
        }
    }

private:
    const size_t d_places;
    std::vector<four> d_presence;
    std::vector<float> d_size;
    std::vector<evidence<four>> d_of_presence, d_of_size;
};

/// Each column is fitted in a unit that gives it the variance 1.
class regression
{
public:
    regression(const std::vector<sign_pair>& pairs, size_t places, size_t columns, size_t rows)
        : d_pairs(pairs), d_columns(columns), d_rows(rows), d_bundles((columns + 3) / 4),
          d_prior(pairs, places, d_bundles.size()), d_weights(d_bundles.size(), pairs.size()),
          d_pull(d_weights), d_direction(d_weights), d_residual(d_bundles.size(), rows),
          d_change(d_residual)
    {
    }

    std::vector<column_fit> fit(const sign_products& products, const float* y)
    {
        const sample_loops& loops = chosen().samples;
        const size_t bundles = d_bundles.size();
        for (size_t b = 0; b < bundles; b++)
            begin(b, y);
        for (int iteration = 0; iteration < iterations; iteration++) {
            loops.signed_sums(products.by_pair, d_residual[0], bundles, d_pull[0]);
            for (size_t b = 0; b < bundles; b++)
                aim(b);
            loops.signed_sums(products.by_row, d_direction[0], bundles, d_change[0]);
            for (size_t b = 0; b < bundles; b++)
                step(b);
            d_prior.update();
        }
        std::vector<column_fit> fits;
        for (size_t c = 0; c < d_columns; c++)
            fits.push_back(result(c / 4, c % 4));
        return fits;
    }

private:
    struct bundle {
        four counts; ///< 1 for a column, and 0 for what only fills the last bundle
        four unit, offset;
        four free;        ///< the rows less those that the weights use up
        four slope, bend; ///< of the cost along the direction; the bend is that of the penalty
    };

    void begin(size_t b, const float* y)
    {
        bundle& state = d_bundles[b];
        four* residual = d_residual[b];
        for (size_t c = 4 * b; c < std::min(4 * b + 4, d_columns); c++) {
            double total = 0;
            for (size_t r = 0; r < d_rows; r++)
                total += residual[r][c % 4] = y[r * d_columns + c];
            state.counts[c % 4] = 1;
            state.offset[c % 4] = total / d_rows;
        }
        for (size_t r = 0; r < d_rows; r++)
            residual[r] -= state.offset;
        state.free = four{} + float(d_rows);
        state.unit = root(sum_of_squares(residual, d_rows) / state.free) + 1e-12f;
        for (size_t r = 0; r < d_rows; r++)
            residual[r] /= state.unit;
    }

    /// Points each weight at what the data alone make of it, as far as the prior trusts that.
    void aim(size_t b)
    {
        bundle& state = d_bundles[b];
        const four *weights = d_weights[b], *pull = d_pull[b], free = state.free;
        four* direction = d_direction[b];
        // The data alone see each weight with an error of this variance.
        const four error = sum_of_squares(d_residual[b], d_rows) / (free * free) + 1e-10f;
        const four per_row = 1 / free, noise = free * error, counts = state.counts;
        four slope{}, bend{}, used{};
        for (size_t k = 0, count = d_pairs.size(); k < count; k++) {
            const sign_pair pair = d_pairs[k];
            const four variance = d_prior.variance(b, pair),
                       precision = counts / (variance + error);
            const four seen = weights[k] + pull[k] * per_row, trust = variance * precision;
            const four penalty = noise / variance, move = trust * seen - weights[k];
            slope += move * (pull[k] - penalty * weights[k]);
            bend += penalty * move * move;
            used += trust;
            direction[k] = move;
            d_prior.note(b, pair, {trust * seen * seen * precision, trust});
        }
        const four left = float(d_rows) - used, least = four{} + least_free * d_rows;
        state.slope = slope;
        state.bend = bend;
        state.free = (free + (left > least ? left : least)) / 2;
    }

    /// Goes as far along the direction as lowers the squared errors and the penalty most.
    void step(size_t b)
    {
        bundle& state = d_bundles[b];
        four *change = d_change[b], *residual = d_residual[b], *weights = d_weights[b];
        const four* direction = d_direction[b];
        const size_t rows = d_rows, count = d_pairs.size();
        const four shift = mean(change, rows); // which the offset makes up for
        for (size_t r = 0; r < rows; r++)
            change[r] -= shift;
        const four length = state.slope / (state.bend + sum_of_squares(change, rows) + 1e-20f);
        for (size_t k = 0; k < count; k++)
            weights[k] += length * direction[k];
        for (size_t r = 0; r < rows; r++)
            residual[r] -= length * change[r];
        state.offset -= length * shift * state.unit;
    }

    column_fit result(size_t b, size_t column)
    {
        const bundle& state = d_bundles[b];
        const auto scaled = [&](table& values, float factor) {
            std::vector<float> of_column(values.stride);
            std::transform(values[b], values[b] + values.stride, of_column.begin(),
                           [=](const four& value) { return factor * value[column]; });
            return of_column;
        };
        const float unit = state.unit[column];
        return {state.offset[column], scaled(d_weights, unit),
                scaled(d_residual, unit * d_rows / state.free[column])};
    }

    const std::vector<sign_pair>& d_pairs;
    const size_t d_columns, d_rows;
    std::vector<bundle> d_bundles;
    prior d_prior;
    table d_weights, d_pull, d_direction; ///< (bundles, products)
    table d_residual, d_change;           ///< (bundles, rows)
};

} // namespace

std::vector<column_fit> fit_products(const float* signs,
                                     size_t places,
                                     const float* y,
                                     size_t columns,
                                     size_t rows,
                                     const std::vector<sign_pair>& pairs)
{
    return regression(pairs, places, columns, rows).fit({signs, rows, places, pairs}, y);
}

} // namespace gr::diruwb::loops
