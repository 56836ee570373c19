// SPDX-License-Identifier: GPL-3.0-or-later
#include "whitening.h"

#include "loops/loops.h"
#include "loops/white_model.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace gr::diruwb::streams {

using loops::chosen;

constexpr float tiny = 1e-12f;

void add_to(floats& sum, const floats& more, float factor)
{
    sum.resize(more.size());
    chosen().rows.add_scaled(sum.data(), factor, more.data(), sum.size(), sum.data());
}

floats squares_of(const floats& rows, int columns)
{
    floats squares(rows.size() / columns);
    chosen().rows.dots(rows.data(), columns, rows.data(), columns, columns, squares.size(),
                       squares.data());
    return squares;
}

// Floats would lose the variance of a column that is far from 0, so they sum only what varies.
column_sums::column_sums(const float* values, int columns) : rows(segment), totals(columns)
{
    const float share = 1.0f / rows;
    const auto multiply = chosen().rows.multiply;
    floats means(columns), varying(values - columns, values + rows * columns);
    multiply({&share, 0, 0}, values, 1, rows, columns, means.data());
    for (size_t at = 0; at < varying.size(); at += columns)
#pragma omp simd
        for (int c = 0; c < columns; c++)
            varying[at + c] -= means[c];
    floats sums(2 * columns * columns);
    multiply({varying.data(), 1, columns}, &varying[columns], 2 * columns, rows, columns,
             sums.data());
    products.assign(sums.begin(), sums.end());
    for (int j = 0; j < columns; j++)
        totals[j] = double(means[j]) * rows;
    for (int i = 0; i < 2 * columns; i++)
        for (int j = 0; j < columns; j++)
            products[i * columns + j] += means[i % columns] * totals[j];
}

static void add_to(std::vector<double>& sum, const std::vector<double>& more)
{
    sum.resize(more.size());
    std::transform(sum.begin(), sum.end(), more.begin(), sum.begin(), std::plus());
}

void column_sums::add(const column_sums& other)
{
    rows += other.rows;
    add_to(totals, other.totals);
    add_to(products, other.products);
}

float column_sums::variance(int column) const
{
    const size_t columns = totals.size();
    const double square = products[(columns + column) * columns + column] / rows;
    return std::max(square - mean(column) * mean(column), 1e-12 * square) + tiny;
}

whitening::whitening(const column_sums& sums, const column_sums& y, const column_sums& errors)
    : columns(y.totals.size()), taps(2 * columns * columns)
{
    const int size = 2 * columns;
    std::vector<double> covariance(size * size), noise(size), scales(size);
    for (int i = 0; i < size; i++) {
        scales[i] = 1 / std::sqrt(y.variance(i % columns));
        noise[i] = double(errors.variance(i % columns)) / y.variance(i % columns);
    }
    const auto at = [&](int i, int j) -> double& { return covariance[i * size + j]; };
    for (int i = 0; i < columns; i++)
        for (int j = 0; j < columns; j++) {
            const auto moment = [&](int row) {
                const double product = sums.products[row * columns + j] / sums.rows;
                return (product - sums.mean(i) * sums.mean(j)) * scales[i] * scales[j];
            };
            at(i, j) = at(columns + i, columns + j) = moment(columns + i);
            at(i, columns + j) = at(columns + j, i) = moment(i);
        }
    const floats whitener = loops::whitener_of_rows(std::move(covariance), noise, sums.rows);
    if (whitener.empty()) {
        log_gain = NAN; // which no test of the evidence passes
        return;
    }
    for (int j = 0; j < columns; j++) {
        for (int i = 0; i < size; i++)
            taps[i * columns + j] = whitener[j * size + i] * scales[i];
        log_gain += std::log(taps[(columns + j) * columns + j]);
    }
}

floats whitening::apply(const float* rows, int count) const
{
    floats white(count * columns);
    chosen().rows.multiply({rows - columns, columns}, taps.data(), count, 2 * columns, columns,
                           white.data());
    return white;
}

} // namespace gr::diruwb::streams
