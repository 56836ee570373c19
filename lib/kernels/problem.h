// SPDX-License-Identifier: GPL-3.0-or-later
// The detection problem as the solvers see it:
//
//     minimise  sum_m (o_m - sum_{i<j} a_mij X_ij)^2   over X = V V' with unit rows.
//
// From the Volterra kernels, a_mij = 2 K_mij, and o_m has lost the constant trace of K_m.
#pragma once

#include <cstddef>
#include <vector>

namespace gr::diruwb::kernels {

constexpr int max_rank = 16;
constexpr int window_rank = 4;
constexpr int rounding_trials = 32;

struct solver_settings {
    int rank;        ///< 4, 8 or 16
    int max_sweeps;  ///< give up after this many passes over the rows
    float tolerance; ///< the duality gap that counts as solved
};

/// The a_mij above a threshold, row by row. A symbol meets only those within the delay spread,
/// so long blocks are sparse.
struct sparse_forms {
    /// The entries [begin, end) of `column` and `value` belong to one row of form m.
    struct run {
        int form, begin, end;
    };

    /// From coefficients a of shape (count, size, size).
    sparse_forms(const float* a, int count, int size, float threshold);

    int count, size;
    std::vector<std::vector<run>> rows;
    std::vector<int> column;
    std::vector<float> value;
};

/// Every a_mij, with m running fastest and padded with zeros to whole vectors.
struct dense_forms {
    dense_forms(int count, int size);

    float* at(int i, int j) { return &value[(size_t(i) * size + j) * padded]; }
    const float* at(int i, int j) const { return &value[(size_t(i) * size + j) * padded]; }

    int count, size, padded;
    std::vector<float> value;
};

/// The V (size, rank) that every solve starts from: fixed, with unit rows in general position.
std::vector<float> starting_factor(int size, int rank);

} // namespace gr::diruwb::kernels
