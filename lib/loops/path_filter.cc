// SPDX-License-Identifier: GPL-3.0-or-later
#include "path_filter.h"

#include "loops.h"

#include <algorithm>

namespace gr::diruwb::loops {

constexpr size_t most_parts = 12;
constexpr size_t piece = 1024; // floats, which stay in the fastest cache for all the taps

path_filter::path_filter(const float* taps, size_t ntaps, int width) : d_width(width)
{
    for (size_t k = 0; k < ntaps * width; k++)
        if (taps[k] != 0)
            d_parts.push_back({k - k % width, taps[k], k % width == 1});
}

bool path_filter::is_faster() const { return d_parts.size() <= most_parts; }

void path_filter::add_convolution(const float* in, size_t count, float* out) const
{
    const row_loops& rows = chosen().rows;
    const std::complex<float> quarter_turn(0, 1);
    float turned[piece];
    for (size_t at = 0; at < count * d_width; at += piece) {
        const size_t length = std::min(piece, count * d_width - at);
        if (d_width == 2)
            rows.scale_rows(in + at, &quarter_turn, nullptr, 1, length, d_width, turned);
        for (const auto [delay, gain, is_imaginary] : d_parts) {
            float* sums = out + at + delay;
            rows.add_scaled(sums, gain, is_imaginary ? turned : in + at, length, sums);
        }
    }
}

} // namespace gr::diruwb::loops
