// SPDX-License-Identifier: GPL-3.0-or-later
// The transform of fast convolution: products of polynomials modulo z^size - i.
//
// A block of 2 n coefficients modulo z^2n - r^2 splits into low + r high, modulo z^n - r, and
// low - r high, modulo z^n + r. Blocks of one coefficient are the spectrum. A product needs them in
// no special order, so none is restored, and each set of loops has an order of its own.
//
// All arrays hold their real parts, and then their imaginary parts. As z^size = i, such an array
// is also a real polynomial of twice the length, modulo z^(2 size) + 1. So real signals fill it
// too.
#pragma once

#include <cstddef>

namespace gr::diruwb::loops {

/// A size is a power of two, and at least this.
constexpr size_t least_transform = 64;

/// Replaces coefficients by their spectrum. `roots[b]` is the r of block b, for 0 < b < size.
/// Block 1 is the whole, and block b splits into 2 b and 2 b + 1.
using to_spectrum_fn = void(float* values, size_t size, const float* roots);

/// Replaces coefficients by `size` times those of their product with `factor`, which is a spectrum.
using multiply_by_fn = void(float* values, const float* factor, size_t size, const float* roots);

struct transform_loops {
    to_spectrum_fn* to_spectrum;
    multiply_by_fn* multiply_by;
};

} // namespace gr::diruwb::loops
