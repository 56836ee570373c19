// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_filter.h"

#include <algorithm>
#include <cstring>

namespace gr::diruwb::loops {

burst_filter::burst_filter(const float* taps, size_t ntaps, int width, size_t period)
    : d_period(period), d_filter(taps, ntaps, width), d_paths(taps, ntaps, width),
      d_silence(period * width)
{
}

void burst_filter::add_burst(const float* in, size_t count, float* out)
{
    if (d_paths.is_faster())
        d_paths.add_convolution(in, count, out);
    else
        d_filter.add_convolution(in, count, out);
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

} // namespace gr::diruwb::loops
