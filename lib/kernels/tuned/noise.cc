// SPDX-License-Identifier: GPL-3.0-or-later
// The Box-Muller transform, with series in place of the library's logarithm and sine.
#include "simd.h"

#include <algorithm>

namespace gr::diruwb::kernels::DIRUWB_ISA {

static inline vec to_float(ivec v) { return __builtin_convertvector(v, vec); }

static inline vec logarithm(vec u)
{
    // u = m 2^exponent with m within a factor sqrt(2) of 1, and ln m = 2 atanh(s)
    const ivec exponent = (ivec(u) - 0x3F3504F3) >> 23;
    const vec m = vec(ivec(u) - exponent * (1 << 23));
    const vec s = (m - 1.0f) / (m + 1.0f), s2 = s * s;
    const vec series = 2.0f + s2 * (2.0f / 3 + s2 * (2.0f / 5 + s2 * (2.0f / 7 + s2 * (2.0f / 9))));
    return to_float(exponent) * 0.69314718f + s * series;
}

/// Writes `groups` whole groups of unit normal values.
template <int groups>
static inline void make_groups(uint64_t key, uint64_t first_group, float* out)
{
    constexpr int half = noise_group / 2, per_group = half / lanes;
#pragma GCC unroll 4
    for (int part = 0; part < groups * per_group; part++) {
        const uint64_t counter = first_group * half + part * lanes;
        uvec a = uvec(lane_numbers()) + uint32_t(counter), b = uvec{} + uint32_t(counter >> 32);
        threefry(a, b, key);
        const vec radius = root(-2.0f * logarithm((to_float(ivec(a >> 1)) + 0.5f) * 0x1p-31f));
        // b gives an angle within a quarter turn of 0, and the bit left over from a flips the side.
        const vec x = to_float(ivec(b)) * (3.14159265f * 0x1p-32f), x2 = x * x;
        vec sine = vec{} + 1.0f, cosine = sine;
#pragma GCC unroll 6
        for (int k = 12; k > 0; k -= 2) {
            sine = 1.0f - sine * x2 * (1.0f / float(k * (k + 1)));
            cosine = 1.0f - cosine * x2 * (1.0f / float(k * (k - 1)));
        }
        float* to = out + part / per_group * noise_group + part % per_group * lanes;
        store(to, vec(uvec(radius * cosine) ^ (a << 31)));
        store(to + half, radius * x * sine);
    }
}

void add_noise(float* data, size_t count, uint64_t key, uint64_t first, float sigma)
{
    constexpr int groups = 4; // independent chains that the CPU overlaps
    float values[groups * noise_group + lanes] = {};
    while (count) {
        const size_t skip = first % noise_group;
        const size_t take = std::min(count, groups * noise_group - skip);
        make_groups<groups>(key, first / noise_group, values);
        size_t t = 0;
        for (; t + lanes <= take; t += lanes)
            store(data + t, load(data + t) + sigma * load(values + skip + t));
        if (t < take)
            store(data + t, load(data + t, take - t) + sigma * load(values + skip + t), take - t);
        data += take;
        first += take;
        count -= take;
    }
}

} // namespace gr::diruwb::kernels::DIRUWB_ISA
