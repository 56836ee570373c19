// SPDX-License-Identifier: GPL-3.0-or-later
// The loops that run along a signal: its samples, or the rows of y.
#pragma once

#include "lines.h"
#include "sign_matrix.h"

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::diruwb::loops {

/// y[n][i][k] = sum over cuts[k] <= t < cuts[k + 1] of s[t] * s[t + lines[i].lag],
/// with s = in + n * period + lines[i].start, for n < symbols.
using correlate_fn = void(const float* in, size_t symbols, const windows& layout, float* y);

/// out[t] = sum over k < ntaps of taps[k] * in[t + k * stride], for t < count.
using fir_fn =
    void(const float* in, size_t count, const float* taps, int ntaps, int stride, float* out);

/// Adds sigma times the values first, first + 1, ... of the normal sequence that `key` names.
using add_noise_fn = void(float* data, size_t count, uint64_t key, uint64_t first, float sigma);

/// What `inner_products` takes comes in whole groups of these sizes.
constexpr size_t product_rows = 4, product_floats = 16;

constexpr size_t rounded_up(size_t count, size_t group)
{
    return (count + group - 1) / group * group;
}

/// out[i][j] = sum over t < length of a[i][t] * b[j][t], for i, j < rows.
using inner_products_fn =
    void(const float* a, const float* b, size_t rows, size_t length, float* out);

/// out[b][o] = sum over i of matrix[o][i] * in[b][i], for b < bundles.
using signed_sums_fn = void(const sign_matrix& matrix,
                            const four_floats* in,
                            size_t bundles,
                            four_floats* out);

struct sample_loops {
    correlate_fn* correlate;
    fir_fn* fir;
    add_noise_fn* add_noise;
    inner_products_fn* inner_products;
    signed_sums_fn* signed_sums;
};

} // namespace gr::diruwb::loops
