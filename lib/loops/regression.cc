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

constexpr int iterations = 4;
constexpr float prior_weight = 1;   // in products that the data determine; it steadies the rest
constexpr float least_free = 0.15f; // of the rows are left to show the noise

/// A row for each bundle, which begins as zeros.
struct table {
    table(size_t bundles, size_t stride) : stride(stride), values(bundles * stride) {}

    four* operator[](size_t bundle) { return values.data() + bundle * stride; }

    void add(size_t bundle, four factor, table& other)
    {
        four* row = (*this)[bundle];
        std::transform(row, row + stride, other[bundle], row,
                       [factor](four own, four added) { return own + factor * added; });
    }

    size_t stride;
    std::vector<four> values;
};

/// A direction in which the weights move, and the change that it makes in the rows.
struct course {
    course(size_t bundles, size_t products, size_t count)
        : weights(bundles, products), rows(bundles, count)
    {
    }

    table weights, rows;
};

four root(four v)
{
    return four{std::sqrt(v[0]), std::sqrt(v[1]), std::sqrt(v[2]), std::sqrt(v[3])};
}

four sum_of_squares(const four* values, size_t count)
{
    return std::transform_reduce(values, values + count, values, four{});
}

/// Returns the mean that it took away.
four centre(four* values, size_t count)
{
    const four mean = std::reduce(values, values + count, four{}) / float(count);
    std::for_each_n(values, count, [mean](four& value) { value -= mean; });
    return mean;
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
        for (size_t k = 0; k < d_presence.size(); k++) {
            const four half = root(std::exchange(d_of_presence[k], {}).ratio());
            d_presence[k] *= half * root(half); // the power 3/4
        }
        for (size_t k = 0; k < d_size.size(); k++) {
            const auto [found, expected] = std::exchange(d_of_size[k], {});
            evidence<float> of_all;
            for (int column = 0; column < 4; column++)
                of_all.add({found[column], expected[column]});
            d_size[k] *= std::pow(of_all.ratio(), 0.7f);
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
          d_pull(d_weights), d_penalty(d_weights), d_residual(d_bundles.size(), rows),
          d_course(d_bundles.size(), pairs.size(), rows), d_last(d_course)
    {
    }

    void fit(const sign_products& products, const float* y, column_fits fits)
    {
        const sample_loops& loops = chosen().samples;
        const size_t bundles = d_bundles.size();
        for (size_t b = 0; b < bundles; b++)
            begin(b, y);
        for (int iteration = 0; iteration < iterations; iteration++) {
            loops.signed_sums(products.by_pair, d_residual[0], bundles, d_pull[0]);
            for (size_t b = 0; b < bundles; b++)
                weigh(b);
            d_prior.update();
            for (size_t b = 0; b < bundles; b++)
                aim(b);
            loops.signed_sums(products.by_row, d_course.weights[0], bundles, d_course.rows[0]);
            for (size_t b = 0; b < bundles; b++) {
                conjugate(b);
                step(b);
            }
            std::swap(d_course, d_last);
        }
        for (size_t c = 0; c < d_columns; c++)
            write(c, fits);
    }

private:
    struct bundle {
        four counts; ///< 1 for a column, and 0 for what only fills the last bundle
        four unit, offset;
        four free;  ///< the rows less those that the weights use up
        four error; ///< the variance with which the data alone see each weight
        four shift; ///< the mean of the direction's change, which the offset makes up for
    };

    void begin(size_t b, const float* y)
    {
        bundle& state = d_bundles[b];
        four* residual = d_residual[b];
        for (size_t c = 4 * b; c < std::min(4 * b + 4, d_columns); c++) {
            for (size_t r = 0; r < d_rows; r++)
                residual[r][c % 4] = y[r * d_columns + c];
            state.counts[c % 4] = 1;
        }
        // Products that never change would chase for ever what rounding has left of a large mean.
        for (int pass = 0; pass < 3; pass++)
            state.offset += centre(residual, d_rows);
        state.free = four{} + float(d_rows);
        state.unit = root(sum_of_squares(residual, d_rows) / state.free) + 1e-12f;
        for (size_t r = 0; r < d_rows; r++)
            residual[r] /= state.unit;
    }

    /// Tells the prior how large the data make each weight.
    void weigh(size_t b)
    {
        bundle& state = d_bundles[b];
        const four *weights = d_weights[b], *pull = d_pull[b];
        const four per_row = 1 / state.free, counts = state.counts;
        const four error = sum_of_squares(d_residual[b], d_rows) * per_row * per_row + 1e-10f;
        for (size_t k = 0, count = d_pairs.size(); k < count; k++) {
            const sign_pair pair = d_pairs[k];
            const four variance = d_prior.variance(b, pair),
                       precision = counts / (variance + error);
            const four seen = weights[k] + pull[k] * per_row, trust = variance * precision;
            d_prior.note(b, pair, {trust * seen * seen * precision, trust});
        }
        state.error = error;
    }

    /// Points each weight at what the data alone make of it, as far as the prior trusts that.
    void aim(size_t b)
    {
        bundle& state = d_bundles[b];
        const four *weights = d_weights[b], *pull = d_pull[b];
        four *direction = d_course.weights[b], *penalty = d_penalty[b], used{};
        const four free = state.free, per_row = 1 / free, error = state.error;
        for (size_t k = 0, count = d_pairs.size(); k < count; k++) {
            const four doubt = error / d_prior.variance(b, d_pairs[k]), trust = 1 / (1 + doubt);
            direction[k] = trust * (weights[k] + pull[k] * per_row) - weights[k];
            penalty[k] = free * doubt;
            used += trust;
        }
        const four left = float(d_rows) - used, least = four{} + least_free * d_rows;
        state.free = (free + (left > least ? left : least)) / 2;
    }

    /// How the cost curves along two courses.
    four bend(size_t b, course& one, course& other)
    {
        const four *penalty = d_penalty[b], *first = one.weights[b], *second = other.weights[b];
        four total =
            std::transform_reduce(one.rows[b], one.rows[b] + d_rows, other.rows[b], four{});
        for (size_t k = 0; k < d_pairs.size(); k++)
            total += penalty[k] * first[k] * second[k];
        return total;
    }

    /// Turns the direction so that a step along it keeps what the last one has gained.
    void conjugate(size_t b)
    {
        const four shift = centre(d_course.rows[b], d_rows);
        const four part = -bend(b, d_last, d_course) / (bend(b, d_last, d_last) + 1e-20f);
        d_course.weights.add(b, part, d_last.weights);
        d_course.rows.add(b, part, d_last.rows);
        d_bundles[b].shift = shift + part * d_bundles[b].shift;
    }

    /// Goes as far along the direction as lowers the squared errors and the penalty most.
    void step(size_t b)
    {
        const four *direction = d_course.weights[b], *penalty = d_penalty[b];
        const four *pull = d_pull[b], *weights = d_weights[b];
        four slope{};
        for (size_t k = 0; k < d_pairs.size(); k++)
            slope += direction[k] * (pull[k] - penalty[k] * weights[k]);
        const four length = slope / (bend(b, d_course, d_course) + 1e-20f);
        d_weights.add(b, length, d_course.weights);
        d_residual.add(b, -length, d_course.rows);
        d_bundles[b].offset -= length * d_bundles[b].shift * d_bundles[b].unit;
    }

    void write(size_t column, column_fits fits)
    {
        const size_t b = column / 4, c = column % 4, count = d_pairs.size();
        const float unit = d_bundles[b].unit[c], unseen = d_rows / d_bundles[b].free[c];
        fits.offsets[column] = d_bundles[b].offset[c];
        for (size_t k = 0; k < count; k++)
            fits.weights[column * count + k] = unit * d_weights[b][k][c];
        for (size_t r = 0; r < d_rows; r++)
            fits.errors[r * d_columns + column] = unit * unseen * d_residual[b][r][c];
    }

    const std::vector<sign_pair>& d_pairs;
    const size_t d_columns, d_rows;
    std::vector<bundle> d_bundles;
    prior d_prior;
    table d_weights, d_pull, d_penalty; ///< (bundles, products); a penalty is for a square
    table d_residual;                   ///< (bundles, rows)
    course d_course, d_last;
};

} // namespace

void fit_products(const float* signs,
                  size_t places,
                  const float* y,
                  size_t columns,
                  size_t rows,
                  const std::vector<sign_pair>& pairs,
                  column_fits fits)
{
    regression(pairs, places, columns, rows).fit({signs, rows, places, pairs}, y, fits);
}

} // namespace gr::diruwb::loops
