// SPDX-License-Identifier: GPL-3.0-or-later
// The little dense algebra that the interior-point method needs. At a size of about ten, a call
// into LAPACK would cost as much as the work.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <vector>

namespace gr::diruwb::loops {

/// A square matrix of doubles. Its rows are padded with zeros to a multiple of `group` entries.
struct matrix {
    static constexpr int group = 4;

    explicit matrix(int size)
        : size(size), stride((size + group - 1) / group * group), value(size_t(size) * stride)
    {
    }

    double* operator[](int i) { return &value[size_t(i) * stride]; }
    const double* operator[](int i) const { return &value[size_t(i) * stride]; }

    void set_identity(double diagonal)
    {
        std::fill(value.begin(), value.end(), 0.0);
        for (int i = 0; i < size; i++)
            (*this)[i][i] = diagonal;
    }

    void add(double weight, const matrix& other)
    {
        for (size_t k = 0; k < value.size(); k++)
            value[k] += weight * other.value[k];
    }

    int size, stride;
    std::vector<double> value;
};

/// The sum of the products of their entries.
inline double inner(const matrix& a, const matrix& b)
{
    return std::transform_reduce(a.value.begin(), a.value.end(), b.value.begin(), 0.0);
}

/// out = the sum over k < count of weight(k) times row(k), for rows of `stride` entries.
template <class Weight, class Row>
inline void combine_rows(int count, Weight weight, Row row, int stride, double* out)
{
    for (int first = 0; first < stride; first += matrix::group) {
        double total[matrix::group] = {};
        for (int k = 0; k < count; k++)
            for (int j = 0; j < matrix::group; j++)
                total[j] += weight(k) * row(k)[first + j];
        std::copy_n(total, matrix::group, out + first);
    }
}

inline void multiply(const matrix& a, const matrix& b, matrix& out)
{
    for (int i = 0; i < a.size; i++)
        combine_rows(
            a.size, [&](int k) { return a[i][k]; }, [&](int k) { return b[k]; }, b.stride, out[i]);
}

/// Overwrites the lower triangle of a with L of a = L L', and its diagonal with 1 / L_ii.
/// False unless a is positive definite.
inline bool cholesky(matrix& a)
{
    for (int j = 0; j < a.size; j++) {
        const double pivot = a[j][j] - std::inner_product(a[j], a[j] + j, a[j], 0.0);
        if (!(pivot > 0))
            return false;
        a[j][j] = 1 / std::sqrt(pivot);
        for (int i = j + 1; i < a.size; i++)
            a[i][j] = (a[i][j] - std::inner_product(a[i], a[i] + j, a[j], 0.0)) * a[j][j];
    }
    return true;
}

/// Overwrites b with the solution of L L' x = b, for what `cholesky` left.
inline void solve(const matrix& l, double* b)
{
    for (int i = 0; i < l.size; i++)
        b[i] = (b[i] - std::inner_product(l[i], l[i] + i, b, 0.0)) * l[i][i];
    for (int i = l.size - 1; i >= 0; i--) {
        const double entry = b[i] *= l[i][i];
        for (int k = 0; k < i; k++)
            b[k] -= entry * l[i][k];
    }
}

} // namespace gr::diruwb::loops
