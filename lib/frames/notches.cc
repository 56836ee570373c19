// SPDX-License-Identifier: GPL-3.0-or-later
#include "notches.h"

#include "loops/fft_filter.h"
#include "loops/fourier.h"
#include "loops/loops.h"

namespace gr::diruwb::frames {

using loops::chosen;

notch_filter::notch_filter(long size, long segments, int width)
    : d_size(size), d_group(segments * size), d_width(width),
      d_roots(loops::transform_roots(size, true)), d_window(loops::hann_window(size)),
      d_factor(2 * size), d_values(2 * size)
{
    // The spectrum of a delay by one sample shows each place's frequency in its phase.
    d_values[1] = 1;
    chosen().transform.to_spectrum(d_values.data(), size, d_roots);
    for (long at = 0; at < size; at++) {
        const long bin =
            std::lrint(-std::atan2(d_values[size + at], d_values[at]) / 2 / M_PI * size);
        d_bins.push_back(width == 2 ? (bin + size) % size : std::abs(bin));
    }
}

template <int width>
void notch_filter::load(const float* in, const float* second)
{
    float *real = d_values.data(), *imag = real + d_size;
    const float* window = d_window.data();
#pragma omp simd
    for (long t = 0; t < d_size; t++) {
        real[t] = window[t] * in[t * width];
        imag[t] = window[t] * (width == 2 ? in[2 * t + 1] : second[t]);
    }
}

/// The power of two real segments is the mean of those at the positive and the negative frequency.
floats notch_filter::powers(view group)
{
    floats squares(d_size), sums(bins());
    const float *real = d_values.data(), *imag = real + d_size;
    for (const float* in = group.data; in < group.data + group.size(); in += 2 * d_size) {
        d_width == 2 ? load<2>(in) : load<1>(in, in + d_size);
        chosen().transform.to_spectrum(d_values.data(), d_size, d_roots);
#pragma omp simd
        for (long at = 0; at < d_size; at++)
            squares[at] += real[at] * real[at] + imag[at] * imag[at];
    }
    for (long at = 0; at < d_size; at++)
        sums[d_bins[at]] += 0.5f * d_width * squares[at];
    if (d_width == 1) // these two have no mirror image
        sums.front() *= 2, sums.back() *= 2;
    return sums;
}

/// For the segments of one step. One with NaN or an infinity gives nothing to subtract.
template <int width>
void notch_filter::subtract(const float* in, float* out)
{
    const long size = d_size, hop = size / 2;
    float *real = d_values.data(), *imag = real + size;
    load<width>(in, in + hop);
    for (float* segment = real; segment < imag + size; segment += width * size)
        if (!std::isfinite(energy({segment, width * size})))
            std::fill_n(segment, width * size, 0.0f);
    chosen().transform.multiply_by(real, d_factor.data(), size, d_roots);
    if constexpr (width == 2) {
#pragma omp simd
        for (long t = 0; t < size; t++)
            out[2 * t] -= real[t], out[2 * t + 1] -= imag[t];
    } else {
        add_scaled(out, -1, {real, size}, out);
        add_scaled(out + hop, -1, {imag, size}, out + hop);
    }
}

rows notch_filter::cleaned(const stream& from, long first, long groups, const bool* notches)
{
    const long hop = d_size / 2;
    rows out(hop + groups * d_group + step(), 1, d_width);
    std::fill(out.write(), out.write(hop), 0.0f);
    for (long n = 0; n <= groups; n++, notches += bins()) {
        const long length = n < groups ? d_group : step(); // the last only completes the one before
        const rows in = from.raw((first + n) * d_group - hop, hop + length);
        std::copy(in[hop], in[in.count], out.write(hop + n * d_group));
        if (std::find(notches, notches + bins(), true) == notches + bins())
            continue;
        const float share = 1.0f / d_size;
        for (long at = 0; at < d_size; at++)
            d_factor[at] = share * notches[d_bins[at]];
        for (long t = 0; t < length; t += step())
            if (d_width == 2)
                subtract<2>(in[t], out.write(n * d_group + t));
            else
                subtract<1>(in[t], out.write(n * d_group + t));
    }
    return {out, out.slice(hop, hop + groups * d_group)};
}

} // namespace gr::diruwb::frames
