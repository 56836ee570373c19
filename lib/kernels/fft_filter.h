// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <memory>

struct fftwf_plan_s;

namespace gr::diruwb::kernels {

/// Convolution with a long response, by overlap-add in FFTW.
///
/// Unlike GNU Radio's filter of this name, it passes over silence, which is most of the time in
/// block mode, and packs two real segments into one complex transform.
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
    struct segment {
        size_t begin, length;
    };
    using buffer = std::unique_ptr<float[], void (*)(void*)>; // d_size complex values

    segment next_segment(const float* in, size_t from, size_t count) const;
    void filter_buffer();
    template <int width>
    void add_segments(const float* in, size_t count, float* out);

    const size_t d_ntaps;
    const int d_width;
    const size_t d_size;
    fftwf_plan_s* const d_plan;
    buffer d_response, d_time, d_spectrum;
};

} // namespace gr::diruwb::kernels
