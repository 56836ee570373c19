// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::diruwb::loops {

/// Convolution as a sum of delayed copies, for a response in which few taps are not zero.
class path_filter
{
public:
    /// `width` is the floats a sample: 1 for real and 2 for complex samples and taps.
    path_filter(const float* taps, size_t ntaps, int width);

    /// Whether the taps are so few that it is faster than `fft_filter`.
    bool is_faster() const;

    /// Adds the count + ntaps - 1 samples of the convolution with `in` to `out`.
    void add_convolution(const float* in, size_t count, float* out) const;

private:
    /// The real or the imaginary part of a tap.
    struct part {
        size_t delay; ///< in floats
        float gain;
        bool is_imaginary;
    };

    int d_width;
    std::vector<part> d_parts;
};

} // namespace gr::diruwb::loops
