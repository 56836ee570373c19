// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk_alloc.hh>

#include <cstddef>
#include <map>
#include <vector>

namespace gr::diruwb::loops {

/// Convolution with a long response, by overlap-add.
///
/// It differs from GNU Radio's filter of this name in three ways. Its transforms never sort their
/// spectra. A short signal gets a short transform. And it passes over silence, which is most of
/// the time in block mode.
class fft_filter
{
public:
    /// `width` is the floats a sample: 1 for real and 2 for complex samples and taps.
    fft_filter(const float* taps, size_t ntaps, int width);

    /// Adds the count + ntaps - 1 samples of the convolution with `in` to `out`.
    void add_convolution(const float* in, size_t count, float* out);

    size_t ntaps() const { return d_taps.size() / d_width; }
    int width() const { return d_width; }

private:
    using buffer = volk::vector<float>;

    struct run {
        size_t begin, length;
    };

    /// What the transforms of one size need.
    struct plan {
        const float* roots;
        buffer response; ///< the spectrum of the taps, over that size
    };

    std::vector<run> sounding(const float* in, size_t count) const;
    const plan& plan_for(size_t size);
    void add_piece(const float* in, size_t count, float* out);

    const std::vector<float> d_taps;
    const int d_width;
    const size_t d_hop; ///< the most samples that one transform takes
    std::map<size_t, plan> d_plans;
    buffer d_values;
};

/// The `roots` that the transform loops take for that size. They are kept for good.
/// `cyclic` ones give products modulo z^size - 1, and so the bins of the usual Fourier transform.
const float* transform_roots(size_t size, bool cyclic = false);

} // namespace gr::diruwb::loops
