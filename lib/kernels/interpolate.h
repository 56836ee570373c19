// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::diruwb::kernels {

/// An interpolated value at time t reads the samples within this distance of t.
constexpr int interpolation_reach = 17;

/// The largest |step - 1| that `interpolate` takes.
constexpr double max_clock_error = 1e-3;

/// The 2 * interpolation_reach weights that give the value at time interpolation_reach - 1 +
/// fraction, for a fraction from -0.25 to 1.25. A windowed sinc, flat up to 0.4 of the rate.
void interpolation_taps(double fraction, float* taps);

/// Writes the band-limited signal `in` at the times start + k * step, for k < count. It is zero
/// outside its `length` samples of `width` floats each.
void interpolate(const float* in,
                 ptrdiff_t length,
                 int width,
                 double start,
                 double step,
                 size_t count,
                 float* out);

} // namespace gr::diruwb::kernels
