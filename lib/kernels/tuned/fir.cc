// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd.h"

namespace gr::diruwb::kernels::DIRUWB_ISA {

/// Every output sums its taps in the same order, so no result depends on where a call starts.
template <int vectors>
static inline void
fir_vectors(const float* in, const float* taps, int ntaps, int stride, float* out, size_t width)
{
    vec total[vectors] = {};
    for (int k = 0; k < ntaps; k++, in += stride) {
#pragma GCC unroll 8
        for (int v = 0; v < vectors; v++)
            total[v] += taps[k] * load(in + v * lanes, width);
    }
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++)
        store(out + v * lanes, total[v], width);
}

void fir(const float* in, size_t count, const float* taps, int ntaps, int stride, float* out)
{
    size_t t = 0;
    for (; t + 8 * lanes <= count; t += 8 * lanes)
        fir_vectors<8>(in + t, taps, ntaps, stride, out + t, lanes);
    for (; t + lanes <= count; t += lanes)
        fir_vectors<1>(in + t, taps, ntaps, stride, out + t, lanes);
    if (t < count && count >= lanes)
        fir_vectors<1>(in + count - lanes, taps, ntaps, stride, out + count - lanes, lanes);
    else if (t < count)
        fir_vectors<1>(in, taps, ntaps, stride, out, count);
}

} // namespace gr::diruwb::kernels::DIRUWB_ISA
