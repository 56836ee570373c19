// SPDX-License-Identifier: GPL-3.0-or-later
// The detection problem as the solvers see it:
//
//     minimise  sum_m (o_m - sum_{i<j} a_mij X_ij)^2   over X = V V' with unit rows.
//
// From the Volterra kernels, a_mij = 2 K_mij, and o_m has lost the constant trace of K_m.
#pragma once

#include <cstddef>
#include <vector>

namespace gr::diruwb::loops {

constexpr int max_rank = 16;
constexpr int rounding_trials = 32;

struct solver_settings {
    int rank;        ///< 4, 8 or 16
    int max_steps;   ///< give up after this many
    float tolerance; ///< the largest duality gap that counts as solved
    int patience;    ///< after so many steps that gap will do, though the decision is not settled
    int watched;     ///< only so many of the first bits need to be settled
};

/// How a solve ended.
struct outcome {
    int steps;    ///< -1 if the gap is not certified
    bool settled; ///< it is certified, and a smaller gap would not improve the decision
};

/// Writes the a (count, size, size) and the traces (count) of such kernels. Returns the scale by
/// which a is divided, so that its squares above the diagonal add up to size - 1.
template <class T>
double make_forms(const T* kernels, size_t count, size_t size, float* a, double* traces);

/// Writes the o (blocks, count) that go with those a.
template <class T>
void normalise_observations(const T* observations,
                            size_t blocks,
                            const double* traces,
                            size_t count,
                            double scale,
                            float* o);

/// There are `count` forms in the `size` entries of x.
struct forms_shape {
    /// Bit i is the product of x[i] and this entry of x.
    int partner(int i) const { return chained ? i - 1 : 0; }

    /// The rows of V before this one stay where they start. Outside a chain every bit is measured
    /// against the first row, and turning all rows together changes nothing.
    int first_moving() const { return chained ? 0 : 1; }

    int count, size;
    bool chained; ///< x is the running product of the bits, rather than the bits themselves
};

/// The a_mij above a threshold, row by row. A symbol meets only those within the delay spread,
/// so long blocks are sparse.
struct sparse_forms : forms_shape {
    /// The entries [begin, end) of `column` and `value` belong to one row of form m.
    struct run {
        int form, begin, end;
    };

    /// From coefficients a of shape (count, size, size).
    sparse_forms(const float* a, int count, int size, float threshold, bool chained);

    /// Gives the a_m0j that are held new values, from an array (size, count).
    void set_first_row(const float* first_row);

    std::vector<std::vector<run>> rows;
    std::vector<int> column;
    std::vector<float> value;
};

/// The same a_mij with m innermost, for a few entries that have many observations.
struct dense_forms : forms_shape {
    static constexpr int group = 16; ///< zeros fill up the forms to whole groups

    explicit dense_forms(const sparse_forms& forms);

    const float* terms(int i, int j) const { return &value[size_t(i * size + j) * stride]; }
    void set_first_row(const float* first_row);

    int stride;
    std::vector<int> first_form; ///< for each entry: no earlier form holds it
    std::vector<float> value;    ///< (size, size, stride)
};

/// The V (size, rank) that every solve starts from: fixed, with unit rows in general position.
std::vector<float> starting_factor(const sparse_forms& forms, int rank);

/// The sums of the squares of one row's a_mij. A typical row has 1 or 2 in all.
struct row_energy {
    float linear; ///< with the first row, where that stays at (1, 0, ...)
    float rest;
};

std::vector<row_energy> row_energies(const sparse_forms& forms);

/// The entry of X = V V' that is read as bit i.
float soft_bit(const forms_shape& forms, const float* factor, int rank, int i);

/// Writes the x whose bits have the signs of those entries, with x[0] = 1.
void round_by_sign(const forms_shape& forms, const float* factor, int rank, float* x);

} // namespace gr::diruwb::loops
