// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_filter.h"

#include <algorithm>
#include <cstring>

namespace gr::diruwb::kernels {

constexpr size_t short_samples = 2048; // half a transform of fft_filter

burst_filter::burst_filter(const float* taps, size_t ntaps, int width, size_t period)
    : d_period(period), d_filter(taps, ntaps, width), d_silence(period * width)
{
    if (width == 1 && ntaps > short_samples) {
        const size_t half = (ntaps + 1) / 2;
        std::vector<float> paired(2 * half);
        for (size_t k = 0; k < ntaps; k++)
            paired[k < half ? 2 * k : 2 * (k - half) + 1] = taps[k];
        d_halves.emplace(paired.data(), half, 2);
    }
}

void burst_filter::add_burst(const float* in, size_t count, float* out)
{
    if (!d_halves || count > short_samples)
        return d_filter.add_convolution(in, count, out);
    const size_t half = d_halves->ntaps();
    d_burst.assign(2 * count, 0);
    d_sums.assign(2 * (count + half - 1), 0);
    for (size_t k = 0; k < count; k++)
        d_burst[2 * k] = in[k];
    d_halves->add_convolution(d_burst.data(), count, d_sums.data());
    for (size_t k = 0, end = count + half - 1; k < end; k++)
        out[k] += d_sums[2 * k];
    for (size_t k = 0, end = count + ntaps() - half - 1; k < end; k++)
        out[half + k] += d_sums[2 * k + 1];
}

size_t burst_filter::add_convolution(const float* in, size_t count, bool whole, float* out)
{
    const size_t w = width(), end = whole ? count : count / d_period * d_period;
    size_t begin = 0; // of the burst that is under way
    for (size_t at = 0; at < end; at += d_period) {
        const size_t length = std::min(d_period, end - at);
        if (std::memcmp(in + at * w, d_silence.data(), length * w * sizeof(float)))
            continue;
        if (begin < at)
            add_burst(in + begin * w, at - begin, out + begin * w);
        begin = at + length;
    }
    if (whole && begin < end)
        add_burst(in + begin * w, end - begin, out + begin * w);
    return whole ? end : begin;
}

} // namespace gr::diruwb::kernels
