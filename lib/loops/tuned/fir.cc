// SPDX-License-Identifier: GPL-3.0-or-later
#include "registers.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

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

/// Adds group * apart taps in a row, as so many such groups.
template <int vectors, int group, int apart>
static inline void add_phases(const float* in, const float* taps, size_t width, vec* total)
{
#pragma GCC unroll 1
    for (int phase = 0; phase < apart; phase++)
        add_taps<vectors, group>(in + phase * (lanes / apart), taps + phase, apart, width, total);
}

/// Every output sums its taps in the same order, so no result depends on where a call starts.
/// Taps that are so many `apart` have their inputs a vector apart.
template <int vectors, int apart>
static inline void
fir_vectors(const float* in, const float* taps, int ntaps, int stride, float* out, size_t width)
{
    vec total[vectors] = {};
    int k = 0;
    if constexpr (apart > 0) {
        for (; k + 4 * apart <= ntaps; k += 4 * apart)
            add_phases<vectors, 4, apart>(in + k * stride, taps + k, width, total);
        if (k + 2 * apart <= ntaps) {
            add_phases<vectors, 2, apart>(in + k * stride, taps + k, width, total);
            k += 2 * apart;
        }
    }
    for (; k < ntaps; k++)
        add_taps<vectors, 1>(in + k * stride, taps + k, 0, width, total);
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++)
        store(out + v * lanes, total[v], width);
}

template <int apart>
static void
fir_apart(const float* in, size_t count, const float* taps, int ntaps, int stride, float* out)
{
    size_t t = 0;
    for (; t + 8 * lanes <= count; t += 8 * lanes)
        fir_vectors<8, apart>(in + t, taps, ntaps, stride, out + t, lanes);
    for (; t + lanes <= count; t += lanes)
        fir_vectors<1, apart>(in + t, taps, ntaps, stride, out + t, lanes);
    if (t < count && count >= lanes)
        fir_vectors<1, apart>(in + count - lanes, taps, ntaps, stride, out + count - lanes, lanes);
    else if (t < count)
        fir_vectors<1, apart>(in, taps, ntaps, stride, out, count);
}

void fir(const float* in, size_t count, const float* taps, int ntaps, int stride, float* out)
{
    const auto suited = stride == 1   ? fir_apart<lanes>
                        : stride == 2 ? fir_apart<lanes / 2>
                                      : fir_apart<0>;
    suited(in, count, taps, ntaps, stride, out);
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
