// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft_filter.h"

#include <fftw3.h>

#include <algorithm>
#include <map>
#include <mutex>

namespace gr::diruwb::kernels {

static size_t transform_size(size_t ntaps)
{
    size_t size = 4096;
    while (size < ntaps * 3 / 2)
        size *= 2;
    return size;
}

static std::complex<float>* allocate(size_t size)
{
    return reinterpret_cast<std::complex<float>*>(fftwf_alloc_complex(size));
}

static fftwf_complex* raw(std::complex<float>* values)
{
    return reinterpret_cast<fftwf_complex*>(values);
}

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
    std::fill_n(d_time.get(), d_size, 0);
    for (size_t k = 0; k < ntaps; k++)
        d_time[k] = std::complex(taps[k * width], width == 2 ? taps[2 * k + 1] : 0) / float(d_size);
    fftwf_execute_dft(d_plan, raw(d_time.get()), raw(d_response.get()));
}

fft_filter::segment fft_filter::next_segment(const float* in, size_t from, size_t count) const
{
    const auto sounding = [](float value) { return value != 0; };
    const float* end = in + count * d_width;
    const size_t begin = (std::find_if(in + from * d_width, end, sounding) - in) / d_width;
    return {begin, std::min(count - begin, d_size - d_ntaps + 1)};
}

/// Leaves the conjugate of the filtered d_time in d_time: the inverse is a forward transform
/// between conjugates.
void fft_filter::filter_buffer()
{
    fftwf_execute_dft(d_plan, raw(d_time.get()), raw(d_spectrum.get()));
    for (size_t k = 0; k < d_size; k++) {
        const std::complex<float> a = d_spectrum[k], b = d_response[k];
        d_spectrum[k] = {a.real() * b.real() - a.imag() * b.imag(),
                         -a.real() * b.imag() - a.imag() * b.real()};
    }
    fftwf_execute_dft(d_plan, raw(d_spectrum.get()), raw(d_time.get()));
}

void fft_filter::add_convolution(const float* in, size_t count, float* out)
{
    float* time = reinterpret_cast<float*>(d_time.get());
    for (segment real = next_segment(in, 0, count); real.length;) {
        // The real and the imaginary part are one complex segment, or two real ones.
        const segment imag = d_width == 2 ? real : next_segment(in, real.begin + real.length, count);
        const size_t offsets[2] = {real.begin * d_width, imag.begin * d_width + d_width - 1};
        const size_t lengths[2] = {real.length, imag.length};
        std::fill_n(time, 2 * d_size, 0);
        for (const int part : {0, 1})
            for (size_t k = 0; k < lengths[part]; k++)
                time[2 * k + part] = in[offsets[part] + k * d_width];
        filter_buffer();
        for (const int part : {0, 1}) {
            const float sign = part ? -1 : 1;
            for (size_t k = 0; lengths[part] && k < lengths[part] + d_ntaps - 1; k++)
                out[offsets[part] + k * d_width] += sign * time[2 * k + part];
        }
        real = next_segment(in, imag.begin + imag.length, count);
    }
}

} // namespace gr::diruwb::kernels
