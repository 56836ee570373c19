// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft_filter.h"

#include <fftw3.h>

#include <algorithm>
#include <map>
#include <mutex>

namespace gr::diruwb::kernels {

static size_t transform_size(size_t ntaps)
{
    size_t size = 1024;
    while (size < ntaps * (size < 8192 ? 4 : 2)) // longer ones leave the fastest cache
        size *= 2;
    return size;
}

static float* allocate(size_t size) { return fftwf_alloc_real(2 * size); }

static fftwf_complex* raw(float* values) { return reinterpret_cast<fftwf_complex*>(values); }

/// One forward plan a size, kept for good. It is estimated rather than measured, which costs no
/// start-up time and gives the same rounding in every run.
static fftwf_plan shared_plan(size_t size)
{
    static std::mutex mutex;
    static std::map<size_t, fftwf_plan> plans;
    const std::lock_guard lock(mutex);
    fftwf_plan& plan = plans[size];
    if (!plan) {
        fftwf_make_planner_thread_safe(); // GNU Radio's blocks plan too, under another lock
        auto *in = allocate(size), *out = allocate(size);
        plan = fftwf_plan_dft_1d(int(size), raw(in), raw(out), FFTW_FORWARD, FFTW_ESTIMATE);
        fftwf_free(in);
        fftwf_free(out);
    }
    return plan;
}

fft_filter::fft_filter(const float* taps, size_t ntaps, int width)
    : d_ntaps(ntaps), d_width(width), d_size(transform_size(ntaps)), d_plan(shared_plan(d_size)),
      d_response(allocate(d_size), fftwf_free), d_time(allocate(d_size), fftwf_free),
      d_spectrum(allocate(d_size), fftwf_free)
{
    std::fill_n(d_time.get(), 2 * d_size, 0.0f);
    for (size_t k = 0; k < ntaps * width; k++)
        d_time[k * 2 / width] = taps[k] / float(d_size);
    fftwf_execute_dft(d_plan, raw(d_time.get()), raw(d_response.get()));
}

fft_filter::segment fft_filter::next_segment(const float* in, size_t from, size_t count) const
{
    const auto sounding = [](float value) { return value != 0; };
    const float* end = in + count * d_width;
    const size_t begin = (std::find_if(in + from * d_width, end, sounding) - in) / d_width;
    return {begin, std::min(count - begin, d_size - d_ntaps + 1)};
}

/// Filters d_time in place, except that its two parts come out swapped: the inverse transform is
/// a forward one between two swaps.
void fft_filter::filter_buffer()
{
    fftwf_execute_dft(d_plan, raw(d_time.get()), raw(d_spectrum.get()));
    float* __restrict a = d_spectrum.get();
    const float* __restrict b = d_response.get();
    for (size_t k = 0, end = 2 * d_size; k < end; k += 2) {
        const float real = a[k] * b[k] - a[k + 1] * b[k + 1];
        a[k] = a[k] * b[k + 1] + a[k + 1] * b[k];
        a[k + 1] = real;
    }
    fftwf_execute_dft(d_plan, raw(d_spectrum.get()), raw(d_time.get()));
}

/// The strides are constants, so that the compiler can vectorise the copies.
template <int width>
void fft_filter::add_segments(const float* in, size_t count, float* out)
{
    float* __restrict time = d_time.get();
    for (segment real = next_segment(in, 0, count); real.length;) {
        // The real and the imaginary part are one complex segment, or two real ones.
        const segment imag = width == 2 ? real : next_segment(in, real.begin + real.length, count);
        const size_t first = real.begin * width, second = imag.begin * width + width - 1;
        for (size_t k = 0; k < imag.length; k++) { // never the longer one
            time[2 * k] = in[first + k * width];
            time[2 * k + 1] = in[second + k * width];
        }
        std::fill(time + 2 * imag.length, time + 2 * d_size, 0.0f);
        for (size_t k = imag.length; k < real.length; k++)
            time[2 * k] = in[first + k * width];
        filter_buffer();
        for (size_t k = 0, end = real.length + d_ntaps - 1; k < end; k++)
            out[first + k * width] += time[2 * k + 1];
        for (size_t k = 0, end = imag.length ? imag.length + d_ntaps - 1 : 0; k < end; k++)
            out[second + k * width] += time[2 * k];
        real = next_segment(in, imag.begin + imag.length, count);
    }
}

void fft_filter::add_convolution(const float* in, size_t count, float* out)
{
    d_width == 2 ? add_segments<2>(in, count, out) : add_segments<1>(in, count, out);
}

} // namespace gr::diruwb::kernels
