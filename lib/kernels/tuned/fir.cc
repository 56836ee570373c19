// SPDX-License-Identifier: GPL-3.0-or-later
#include "registers.h"

namespace gr::diruwb::kernels::DIRUWB_ISA {

/// Adds `group` taps whose inputs lie a vector apart. Neighbouring outputs then share their loads.
template <int vectors, int group>
static inline void add_taps(const float* in, const float* taps, int apart, size_t width, vec* total)
{
    vec tap[group];
#pragma GCC unroll 4
    for (int g = 0; g < group; g++)
        tap[g] = taps[g * apart] - vec{};
#pragma GCC unroll 12
    for (int j = 0; j < vectors + group - 1; j++) {
        const vec values = in_register(load(in + j * lanes, width));
#pragma GCC unroll 4
        for (int g = 0; g < group; g++)
            if (0 <= j - g && j - g < vectors)
                total[j - g] += tap[g] * values;
    }
}

/// Every output sums its taps in the same order, so no result depends on where a call starts.
template <int vectors>
static inline void
fir_vectors(const float* in, const float* taps, int ntaps, int stride, float* out, size_t width)
{
    const int apart = lanes % stride ? ntaps : lanes / stride;
    vec total[vectors] = {};
    for (int phase = 0; phase < apart && phase < ntaps; phase++) {
        int k = phase;
        for (; k + 3 * apart < ntaps; k += 4 * apart)
            add_taps<vectors, 4>(in + k * stride, taps + k, apart, width, total);
        for (; k + apart < ntaps; k += 2 * apart)
            add_taps<vectors, 2>(in + k * stride, taps + k, apart, width, total);
        if (k < ntaps)
            add_taps<vectors, 1>(in + k * stride, taps + k, apart, width, total);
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
