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

/// For the segments of one step. One with NaN or an infinity gives nothing to subtract.
template <int width>
void notch_filter::subtract(const float* in, float* out)
{
    const long size = d_size, to_imag = width == 2 ? 1 : size / 2;
    float *real = d_values.data(), *imag = real + size;
    const float* window = d_window.data();
#pragma omp simd
    for (long t = 0; t < size; t++) {
        real[t] = window[t] * in[t * width];
        imag[t] = window[t] * in[t * width + to_imag];
    }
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
        add_scaled(out + to_imag, -1, {imag, size}, out + to_imag);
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
