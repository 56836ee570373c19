// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd.h"

#include <algorithm>

namespace gr::diruwb::loops::DIRUWB_ISA {

constexpr int panel_width = 2 * lanes, tile_height = 6; // the tile fills twelve registers

/// `height` rows of c, in the `width` columns whose part of b is in the panel.
template <int height>
static inline void multiply_tile(strided a, const vec* panel, long k, long n, long width, float* c)
{
    vec total[height][2] = {};
    for (long p = 0; p < k; p++, panel += 2, a.data += a.across) {
#pragma GCC unroll 6
        for (int i = 0; i < height; i++) {
            total[i][0] += a.data[i * a.down] * panel[0];
            total[i][1] += a.data[i * a.down] * panel[1];
        }
    }
#pragma GCC unroll 6
    for (int i = 0; i < height; i++) {
        if (width == panel_width) {
            store(c + i * n, total[i][0]);
            store(c + i * n + lanes, total[i][1]);
        } else {
            const vec both[] = {total[i][0], total[i][1]};
            std::memcpy(c + i * n, both, width * sizeof(float));
        }
    }
}

/// Some columns of b at a time are packed into a panel, which stays in the nearest cache.
void multiply(strided a, const float* b, long m, long k, long n, float* c)
{
    std::vector<vec> panel(2 * k);
    const long width = std::min<long>(n, panel_width);
    for (long next = 0; next < n; next += width) {
        const long j = std::min(next, n - width); // the last panel and tile overlap those before
        for (long p = 0; p < k; p++) {
            if (width == panel_width)
                std::memcpy(&panel[2 * p], b + p * n + j, 2 * sizeof(vec));
            else
                std::memcpy(&panel[2 * p], b + p * n + j, width * sizeof(float));
        }
        const auto from = [a](long i) { return strided{a.data + i * a.down, a.down, a.across}; };
        for (long row = 0; row < m && m >= tile_height; row += tile_height) {
            const long i = std::min(row, m - tile_height);
            multiply_tile<tile_height>(from(i), panel.data(), k, n, width, c + i * n + j);
        }
        for (long i = 0; i < m && m < tile_height; i++)
            multiply_tile<1>(from(i), panel.data(), k, n, width, c + i * n + j);
    }
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
