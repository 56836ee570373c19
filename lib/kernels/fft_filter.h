// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk_alloc.hh>

#include <complex>
#include <cstddef>
#include <vector>

struct fftwf_plan_s;

namespace gr::diruwb::kernels {

/// Convolution with a long response, by overlap-add in FFTW.
///
/// It differs from GNU Radio's filter of this name in three ways. The response is cut into parts,
/// so that the transforms fit the fastest cache. Two stretches of a real signal share one complex
/// transform. And it passes over silence, which is most of the time in block mode.
class fft_filter
{
public:
    /// `width` is the floats a sample: 1 for real and 2 for complex samples and taps.
    fft_filter(const float* taps, size_t ntaps, int width);

    /// Adds the count + ntaps - 1 samples of the convolution with `in` to `out`.
    void add_convolution(const float* in, size_t count, float* out);

    size_t ntaps() const { return d_ntaps; }
    int width() const { return d_width; }

private:
    using buffer = volk::vector<std::complex<float>>;

    struct run {
        size_t begin, length;
    };

    std::vector<run> sounding(const float* in, size_t count) const;
    /// Filters two runs as the parts of one complex signal; `imag` is not the longer.
    template <int width>
    void add_pair(const float* in, run real, run imag, float* out);
    void sum_parts(size_t block, size_t blocks);

    const size_t d_ntaps;
    const int d_width;
    const size_t d_size; ///< of a transform
    const size_t d_hop;  ///< the samples in a block of input, and the taps in a part if several
    fftwf_plan_s *const d_forward, *const d_backward;
    std::vector<buffer> d_parts;  ///< the spectra of the response's parts
    std::vector<buffer> d_recent; ///< those of as many blocks of input, in a ring
    buffer d_time, d_sum, d_product;
};

} // namespace gr::diruwb::kernels
