// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::diruwb::kernels {

/// What it costs to flip the bits of one decision x, alone and in pairs.
///
/// Observation m is modelled as the sum over i < j of a[m][i][j] x[i] x[j], for symmetric forms
/// a (count, size, size) without a diagonal. Bit n is x[n], or x[n - 1] x[n] if `chained`.
///
/// In costs (size, band), [n][0] is the growth of half the squared error when bit n is flipped.
/// [n][k] is what flipping bits n and n + k together costs more than the two alone. Returns the
/// squared error of x itself.
float flip_costs(const float* a,
                 int count,
                 int size,
                 bool chained,
                 const float* observations,
                 const float* x,
                 int band,
                 float* costs);

} // namespace gr::diruwb::kernels
