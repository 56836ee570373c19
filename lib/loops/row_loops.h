// SPDX-License-Identifier: GPL-3.0-or-later
// Linear algebra on rows of samples, a symbol period each: what the frame receiver is made of.
#pragma once

#include <complex>

namespace gr::diruwb::loops {

/// A matrix whose entry (i, j) is data[i * down + j * across]. Its rows may overlap.
struct strided {
    const float* data;
    long down;
    long across = 1;
};

/// c (m, n) = a (m, k) times b (k, n). The rows of b and c follow each other without gaps.
using multiply_fn = void(strided a, const float* b, long m, long k, long n, float* c);

/// out[n] = the sum over t < length of a[n * a_hop + t] * b[n * b_hop + t], for n < count.
using dots_fn = void(
    const float* a, long a_hop, const float* b, long b_hop, long length, long count, float* out);

/// The same for complex samples, with the conjugate of b. Hops and length still count floats.
using complex_dots_fn = void(const float* a,
                             long a_hop,
                             const float* b,
                             long b_hop,
                             long length,
                             long count,
                             std::complex<float>* out);

/// out[t] = a[t] + factor * b[t], for t < count. `out` may be `a`.
using add_scaled_fn = void(const float* a, float factor, const float* b, long count, float* out);

/// out[t] = the sum over n < count of weights[n] * in[starts[n] + t], for t < length.
using sum_rows_fn = void(
    const float* in, const long* starts, const float* weights, long count, long length, float* out);

/// Row n of `out` is row n of `in` times gains[n], and less row n of `less` unless that is null.
/// A row has `length` floats, and a sample `width`. `out` may be `in`.
using scale_rows_fn = void(const float* in,
                           const std::complex<float>* gains,
                           const float* less,
                           long count,
                           long length,
                           int width,
                           float* out);

/// Multiplies each of `count` complex values by its own phasor, and by one that all share.
using turn_fn = void(float* values,
                     const std::complex<float>* own,
                     std::complex<float> shared,
                     long count);

/// out = (in - offset) * factor for `count` floats, with 0 where that is not below `limit` in size.
using level_fn = void(const float* in,
                      long count,
                      std::complex<float> offsets, // of the even floats, and of the odd ones
                      float factor,
                      float limit,
                      float* out);

struct row_loops {
    multiply_fn* multiply;
    multiply_fn* multiply_signs; ///< for an a that holds only -1, 0 and 1, at positive strides
    dots_fn* dots;
    complex_dots_fn* complex_dots;
    add_scaled_fn* add_scaled;
    sum_rows_fn* sum_rows;
    scale_rows_fn* scale_rows;
    turn_fn* turn;
    level_fn* level;
};

} // namespace gr::diruwb::loops
