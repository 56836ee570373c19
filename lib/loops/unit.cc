// SPDX-License-Identifier: GPL-3.0-or-later
#include "unit.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::diruwb::loops {

constexpr double usual_share = 0.98; // of a column's values lie within its size
constexpr float wild = 3;            // values of more than so many times that size are clipped
constexpr double most_growth = 1e6;  // of a column's size, from the pilots to the rows after them

static float finite(float value) { return std::isfinite(value) ? value : 0; }

/// Moves the value of that rank to its place, with no larger one before it and no smaller one
/// after. It is std::nth_element without the branches, which random values would make slow.
static void select(std::vector<double>& values, size_t rank)
{
    auto first = values.begin(), last = values.end();
    const auto wanted = first + rank;
    for (int round = 0; round < 16 && last - first > 8; round++) {
        const double a = *first, b = first[(last - first) / 2], c = last[-1];
        const double pivot = std::clamp(a, std::min(b, c), std::max(b, c));
        auto border = first;
        for (auto next = first; next < last; next++) {
            std::iter_swap(border, next);
            border += *border < pivot;
        }
        (wanted < border ? last : first) = border;
    }
    std::nth_element(first, wanted, last);
}

/// As NumPy's, between the two values that are nearest. It reorders them.
static double quantile(std::vector<double>& values, double share)
{
    const double place = share * (values.size() - 1);
    const size_t below = place;
    select(values, below);
    const auto above = std::min_element(values.begin() + below + 1, values.end());
    const double low = values[below];
    return above == values.end() ? low : low + (place - below) * (*above - low);
}

void find_unit(const float* y, size_t rows, size_t columns, double* offsets, double* sizes)
{
    std::vector<double> values(rows);
    for (size_t c = 0; c < columns; c++) {
        for (size_t r = 0; r < rows; r++)
            values[r] = finite(y[r * columns + c]);
        offsets[c] = quantile(values, 0.5);
        for (double& value : values)
            value = std::abs(value - offsets[c]);
        sizes[c] = quantile(values, usual_share);
    }
}

/// A column that is quiet in the pilots grows loud when the clock moves a path into it. So what is
/// wild follows the column's own size.
static void tame(float* column, size_t rows, size_t stride)
{
    std::vector<double> sizes(rows);
    for (size_t r = 0; r < rows; r++)
        sizes[r] = std::abs(column[r * stride]);
    const float bound = wild * std::clamp(quantile(sizes, usual_share), 1.0, most_growth);
    for (size_t r = 0; r < rows; r++)
        column[r * stride] = std::clamp(column[r * stride], -bound, bound);
}

void read_in_unit(const float* y, const unit_reading& reading, float* out)
{
    constexpr float largest = 2 * wild * most_growth; // a float can hold it, and it will be clipped
    const auto [rows, columns, begin, end, offsets, sizes] = reading;
    std::vector<double> gains(columns);
    std::transform(sizes, sizes + columns, gains.begin(), [](double size) { return 1 / size; });
    std::vector<float> peaks(columns);
    std::fill_n(out, rows * columns, 0.0f);
    for (size_t at = begin * columns; at < end * columns; at += columns) {
        for (size_t c = 0; c < columns; c++) {
            const float value = (y[at + c] - offsets[c]) * gains[c];
            const float bounded = std::min(std::max(value, -largest), largest);
            out[at + c] = y[at + c] - y[at + c] == 0 ? bounded : 0;
            peaks[c] = std::max(peaks[c], std::abs(out[at + c]));
        }
    }
    for (size_t c = 0; c < columns; c++)
        if (peaks[c] > wild)
            tame(out + c, rows, columns);
}

} // namespace gr::diruwb::loops
