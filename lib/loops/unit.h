// SPDX-License-Identifier: GPL-3.0-or-later
// The unit in which y is learned from. What is not finite counts as 0.
#pragma once

#include <cstddef>

namespace gr::diruwb::loops {

/// Writes the median of each column of y (rows, columns), and its size: the distance from that
/// median within which nearly all its values lie.
void find_unit(const float* y, size_t rows, size_t columns, double* offsets, double* sizes);

/// Writes y less the offsets and over the sizes, with wild values clipped. Only the rows from
/// `begin` to `end` are read, and the others become 0.
struct unit_reading {
    size_t rows, columns, begin, end;
    const double *offsets, *sizes;
};
void read_in_unit(const float* y, const unit_reading& reading, float* out);

} // namespace gr::diruwb::loops
