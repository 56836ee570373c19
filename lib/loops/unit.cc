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

/// As NumPy's, between the two values that are nearest. Each round keeps those on one side of a
/// pivot. Unlike std::nth_element it does so without a branch, which random values make slow.
static double quantile(std::vector<double> values, double share)
{
    const double place = share * (values.size() - 1), between = place - std::floor(place);
    std::vector<double> higher(values.size());
    double next = INFINITY; // the least of those that were dropped for being too high
    for (size_t rank = place, count = values.size();;) {
        const double a = values[0], b = values[count / 2], c = values[count - 1];
        const double pivot = std::clamp(a, std::min(b, c), std::max(b, c));
        size_t below = 0, above = 0;
        for (size_t k = 0; k < count; k++) {
            const double value = values[below] = higher[above] = values[k];
            below += value < pivot;
            above += value > pivot;
        }
        const size_t up_to_pivot = count - above;
        if (rank < below) {
            count = below;
            next = pivot;
        } else if (rank >= up_to_pivot) {
            count = above;
            rank -= up_to_pivot;
            values.swap(higher);
        } else if (between == 0 || rank + 1 < up_to_pivot) {
            return pivot;
        } else {
            next = above ? *std::min_element(higher.begin(), higher.begin() + above) : next;
            return pivot + between * (next - pivot);
        }
    }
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
