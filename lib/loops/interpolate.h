// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::diruwb::loops {

/// An interpolated value at time t reads the samples within this distance of t.
constexpr int interpolation_reach = 17;

/// The largest |step - 1| at which `interpolate` has its full speed, and the largest that it takes.
constexpr double max_clock_error = 1e-3, max_rate_error = 0.05;

/// The weights of a windowed sinc, which give a signal's values between its samples.
class interpolator
{
public:
    /// Flat up to 0.4 of the rate. It has the whole `interpolation_reach`.
    static const interpolator& wide();

    /// Half as long, and flat up to `narrow_band` of the rate.
    static const interpolator& narrow();
    static constexpr double narrow_band = 0.38;

    int reach() const { return d_reach; }

    /// Writes the 2 * reach weights for the time reach - 1 + fraction, from -0.25 to 1.25.
    void taps(double fraction, float* out) const;

private:
    interpolator(int reach, double kaiser_beta);

    int d_reach;
    std::vector<float> d_table; ///< the weights for many fractions, one after the other
};

/// Writes the band-limited signal `in` at the times start + k * step, for k < count. It is zero
/// outside its `length` samples of `width` floats each.
void interpolate(const float* in,
                 ptrdiff_t length,
                 int width,
                 double start,
                 double step,
                 size_t count,
                 float* out);

} // namespace gr::diruwb::loops
