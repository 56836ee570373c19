// SPDX-License-Identifier: GPL-3.0-or-later
#include "regression.h"

#include "loops.h"

#include <volk/volk_alloc.hh>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::diruwb::loops {
namespace {

constexpr int iterations = 12;
constexpr float prior_weight = 1;   // in products that the data determine; it steadies the rest
constexpr float least_free = 0.15f; // of the rows are left to show the noise

/// Rows of floats, which begin as zeros.
struct table {
    table(size_t rows, size_t stride) : stride(stride), values(rows * stride) {}

    float* operator[](size_t row) { return values.data() + row * stride; }

    size_t stride;
    volk::vector<float> values;
};

float sum_of_squares(const float* values, size_t count)
{
    return std::transform_reduce(values, values + count, values, 0.0f);
}

/// Returns the mean that it took away.
float centre(float* values, size_t count)
{
    const float mean = std::reduce(values, values + count, 0.0) / count;
    std::for_each_n(values, count, [mean](float& value) { value -= mean; });
    return mean;
}

/// How large a group of weights has turned out, beside how large its prior had them.
struct evidence {
    void add(evidence other)
    {
        found += other.found;
        expected += other.expected;
    }

    float ratio() const { return (found + prior_weight) / (expected + prior_weight); }

    float found = 0, expected = 0;
};

/// The variance of a weight is presence[first] presence[second] size[kind].
///
/// A product can matter only in a column that hears both of its signs, and products of one kind
/// are of like size. Those few factors can be fitted where the many weights alone could not.
class prior
{
public:
    prior(const std::vector<sign_pair>& pairs, size_t places, size_t columns)
        : d_places(places), d_presence(columns * places, 1), d_of_presence(columns * places)
    {
        int kinds = 0;
        for (const sign_pair& pair : pairs)
            kinds = std::max(kinds, pair.kind + 1);
        d_size.assign(kinds, 1.0f / pairs.size());
        d_of_size.resize(kinds);
    }

    float variance(size_t column, sign_pair pair) const
    {
        const float* presence = &d_presence[column * d_places];
        return presence[pair.first] * presence[pair.second] * d_size[pair.kind];
    }

    void note(size_t column, sign_pair pair, evidence of_weight)
    {
        d_of_presence[column * d_places + pair.first].add(of_weight);
        d_of_presence[column * d_places + pair.second].add(of_weight);
        d_of_size[pair.kind].add(of_weight);
    }

    /// Moves each factor a part of the way to where its weights are as large as expected.
    void update()
    {
        for (size_t k = 0; k < d_presence.size(); k++)
            d_presence[k] *= std::sqrt(std::exchange(d_of_presence[k], {}).ratio());
        for (size_t k = 0; k < d_size.size(); k++)
            d_size[k] *= std::pow(std::exchange(d_of_size[k], {}).ratio(), 0.3f);
    }

private:
    const size_t d_places;
    std::vector<float> d_presence, d_size;
    std::vector<evidence> d_of_presence, d_of_size;
};

/// The columns are fitted side by side, each in a unit that gives it the variance 1.
class regression
{
public:
    regression(const sign_products& products, size_t places, size_t columns, size_t rows)
        : d_products(products), d_rows(rows), d_columns(columns),
          d_prior(products.pairs, places, columns), d_weights(columns, products.pairs.size()),
          d_pull(d_weights), d_direction(d_weights), d_residual(columns, products.rows),
          d_change(d_residual)
    {
    }

    std::vector<column_fit> fit(const float* y)
    {
        const sample_loops& loops = chosen().samples;
        const size_t columns = d_columns.size();
        for (size_t c = 0; c < columns; c++)
            begin(c, y + c);
        for (int iteration = 0; iteration < iterations; iteration++) {
            loops.match_products(d_products, d_residual[0], columns, d_pull[0]);
            for (size_t c = 0; c < columns; c++)
                aim(c);
            loops.sum_products(d_products, d_direction[0], columns, d_change[0]);
            for (size_t c = 0; c < columns; c++)
                step(c);
            d_prior.update();
        }
        std::vector<column_fit> fits;
        for (size_t c = 0; c < columns; c++)
            fits.push_back(result(c));
        return fits;
    }

private:
    struct column {
        float unit, offset;
        float free;        ///< the rows less those that the weights use up
        float slope, bend; ///< of the cost along the direction; the bend is that of the penalty
    };

    void begin(size_t c, const float* y)
    {
        float* residual = d_residual[c];
        for (size_t r = 0; r < d_rows; r++)
            residual[r] = y[r * d_columns.size()];
        const float mean = centre(residual, d_rows);
        const float unit = std::sqrt(sum_of_squares(residual, d_rows) / d_rows) + 1e-12f;
        for (size_t r = 0; r < d_rows; r++)
            residual[r] /= unit;
        d_columns[c] = {unit, mean, float(d_rows), 0, 0};
    }

    /// Points each weight at what the data alone make of it, as far as the prior trusts that.
    void aim(size_t c)
    {
        const float *weights = d_weights[c], *pull = d_pull[c], free = d_columns[c].free;
        float* direction = d_direction[c];
        // The data alone see each weight with an error of this variance.
        const float error = sum_of_squares(d_residual[c], d_rows) / (free * free) + 1e-10f;
        float slope = 0, bend = 0, used = 0;
        for (size_t k = 0; k < d_products.pairs.size(); k++) {
            const sign_pair pair = d_products.pairs[k];
            const float variance = d_prior.variance(c, pair), precision = 1 / (variance + error);
            const float seen = weights[k] + pull[k] / free, trust = variance * precision;
            const float penalty = free * error / variance, move = trust * seen - weights[k];
            direction[k] = move;
            slope += move * (pull[k] - penalty * weights[k]);
            bend += penalty * move * move;
            used += trust;
            d_prior.note(c, pair, {trust * seen * seen * precision, trust});
        }
        d_columns[c].slope = slope;
        d_columns[c].bend = bend;
        d_columns[c].free = (free + std::max(d_rows - used, least_free * d_rows)) / 2;
    }

    /// Goes as far along the direction as lowers the squared errors and the penalty most.
    void step(size_t c)
    {
        column& state = d_columns[c];
        float *change = d_change[c], *residual = d_residual[c], *weights = d_weights[c];
        const float* direction = d_direction[c];
        const float mean = centre(change, d_rows); // which the offset makes up for
        const float length = state.slope / (state.bend + sum_of_squares(change, d_rows) + 1e-20f);
        for (size_t k = 0; k < d_weights.stride; k++)
            weights[k] += length * direction[k];
        for (size_t r = 0; r < d_rows; r++)
            residual[r] -= length * change[r];
        state.offset -= length * mean * state.unit;
    }

    column_fit result(size_t c)
    {
        const column& state = d_columns[c];
        column_fit fit{state.offset,
                       {d_weights[c], d_weights[c] + d_weights.stride},
                       {d_residual[c], d_residual[c] + d_rows}};
        for (float& weight : fit.weights)
            weight *= state.unit;
        for (float& error : fit.errors)
            error *= state.unit * d_rows / state.free;
        return fit;
    }

    const sign_products d_products;
    const size_t d_rows;
    std::vector<column> d_columns;
    prior d_prior;
    table d_weights, d_pull, d_direction; ///< (columns, products)
    table d_residual, d_change;           ///< (columns, rows)
};

} // namespace

std::vector<column_fit> fit_products(const float* signs,
                                     size_t places,
                                     const float* y,
                                     size_t columns,
                                     size_t rows,
                                     const std::vector<sign_pair>& pairs)
{
    table by_place(places, rounded_up(rows, sign_products::row_group));
    for (size_t r = 0; r < rows; r++)
        for (size_t place = 0; place < places; place++)
            by_place[place][r] = signs[r * places + place];
    return regression({by_place[0], by_place.stride, pairs}, places, columns, rows).fit(y);
}

} // namespace gr::diruwb::loops
