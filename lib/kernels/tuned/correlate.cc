// SPDX-License-Identifier: GPL-3.0-or-later
// Windows open anywhere, and every unaligned load of 16 floats straddles two cache lines. Only
// half of those of 8 floats do, which makes the narrower vectors the faster ones here.
#if DIRUWB_LANES > 8
#undef DIRUWB_LANES
#define DIRUWB_LANES 8
#endif

#include "simd.h"

namespace gr::diruwb::kernels::DIRUWB_ISA {

/// The loop is bound by its loads, and the compiler would load each window again for its second
/// use.
static inline vec in_register(vec v)
{
#ifdef __x86_64__
    asm("" : "+x"(v));
#endif
    return v;
}

/// One pass for several lags: the delayed window of each is the early window of the next.
template <int lags>
static inline void correlate_lags(const float* in, const int* edges, int length, float* y)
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
#pragma GCC unroll 4
    for (int i = 0; i < lags; i++)
        y[i] = sum(total[i]);
}

void correlate(const float* in, size_t symbols, const int* edges, int lags, int length, float* y)
{
    for (size_t n = 0; n < symbols; n++, in += edges[lags], y += lags) {
        int i = 0;
        for (; i + 4 <= lags; i += 4)
            correlate_lags<4>(in, edges + i, length, y + i);
        for (; i < lags; i++)
            correlate_lags<1>(in, edges + i, length, y + i);
    }
}

} // namespace gr::diruwb::kernels::DIRUWB_ISA
