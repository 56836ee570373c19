// SPDX-License-Identifier: GPL-3.0-or-later
// Windows open anywhere, and every unaligned load of 16 floats straddles two cache lines. Only
// half of those of 8 floats do, which makes the narrower vectors the faster ones here.
#if DIRUWB_LANES > 8
#undef DIRUWB_LANES
#define DIRUWB_LANES 8
#endif

#include "registers.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

/// One pass for several lags: the delayed window of each is the early window of the next.
/// Their results lie `stride` apart.
template <int lags>
static inline void
correlate_lags(const float* in, const int* edges, int length, float* y, int stride)
{
    vec total[lags] = {};
    const auto accumulate = [&](auto read) {
        vec early = read(in + edges[0]);
#pragma GCC unroll 4
        for (int i = 0; i < lags; i++) {
            const vec late = in_register(read(in + edges[i + 1]));
            total[i] += early * late;
            early = late;
        }
    };
    const int rest = length % lanes;
    for (int t = 0; t < length - rest; t += lanes)
        accumulate([t](const float* window) { return load(window + t); });
    if (length < lanes) {
        accumulate([rest](const float* window) { return load(window, rest); });
    } else if (rest) { // the window's last vector, without the lanes that are already in
        const ivec fresh = lane_numbers() >= lanes - rest;
        accumulate(
            [&](const float* window) { return fresh ? load(window + length - lanes) : vec{}; });
    }
    if constexpr (lags == 4) {
        const quad results = sums(total);
#pragma GCC unroll 4
        for (int i = 0; i < lags; i++)
            y[i * stride] = results[i];
    } else {
        *y = sum(*total);
    }
}

void correlate(const float* in, size_t symbols, const windows& layout, float* y)
{
    const int lags = layout.lags(), dumps = layout.dumps();
    const int *edges = layout.edges.data(), *cuts = layout.cuts.data();
    for (size_t n = 0; n < symbols; n++, in += edges[lags], y += lags * dumps) {
        int i = 0;
        for (; i + 4 <= lags; i += 4)
            for (int k = 0; k < dumps; k++)
                correlate_lags<4>(in + cuts[k], edges + i, cuts[k + 1] - cuts[k], y + i * dumps + k,
                                  dumps);
        for (; i < lags; i++)
            for (int k = 0; k < dumps; k++)
                correlate_lags<1>(in + cuts[k], edges + i, cuts[k + 1] - cuts[k], y + i * dumps + k,
                                  dumps);
    }
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
