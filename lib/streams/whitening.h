// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "terms.h"

namespace gr::diruwb::streams {

/// `sum` may be empty.
void add_to(floats& sum, const floats& more, float factor = 1);

/// The sum of the squares in each row.
floats squares_of(const floats& rows, int columns);

/// The sums of the products of two columns, in one row and in two that follow each other.
struct column_sums {
    column_sums() = default;

    /// Of a segment of rows. The one before it is read too.
    column_sums(const float* rows, int columns);

    void add(const column_sums& other);
    double mean(int column) const { return totals[column] / rows; }
    float variance(int column) const;

    int rows = 0;
    std::vector<double> totals;
    std::vector<double>
        products; ///< (2 columns, columns): with the row before, and with the same row
};

/// Makes rows white, each with the help of the one before. Its twin is `whitening_taps` in Python.
struct whitening {
    whitening() = default;

    /// For rows with those sums, which are `y` itself or the `errors` of its model.
    whitening(const column_sums& sums, const column_sums& y, const column_sums& errors);

    /// Of so many rows. The one before them is read too.
    floats apply(const float* rows, int count) const;

    int columns = 0;
    floats taps;        ///< (2 columns, columns): for the row before, and for the row itself
    float log_gain = 0; ///< the logarithm of the likelihood of a row that is whitened to 0
};

} // namespace gr::diruwb::streams
