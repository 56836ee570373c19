// SPDX-License-Identifier: GPL-3.0-or-later
// The Box-Muller transform, with series in place of the library's logarithm and sine.
#include "simd.h"

#include <algorithm>

namespace gr::diruwb::loops::DIRUWB_ISA {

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

/// Each step of the generator waits for the one before. So several vectors take it in turn.
constexpr int chains = 4, half = noise_group / 2, batch = 2 * chains * lanes;
typedef uint32_t counters __attribute__((vector_size(chains * sizeof(uvec))));
static_assert(batch % noise_group == 0);

/// Adds sigma times two vectors of unit normal values, half a group apart, made of those bits.
static inline void add_normal_pair(uvec a, uvec b, float sigma, float* to)
{
    const vec radius = root(-2.0f * logarithm((to_float(ivec(a >> 1)) + 0.5f) * 0x1p-31f));
    // b gives an angle within a quarter turn of 0, and the bit left over from a flips the side.
    const vec x = to_float(ivec(b)) * (3.14159265f * 0x1p-32f), x2 = x * x;
    float factorial = 479001600; // of k
    vec sine = vec{} + 1 / (13 * factorial), cosine = vec{} + 1 / factorial;
#pragma GCC unroll 6
    for (int k = 12; k > 0; k -= 2) {
        sine = k / factorial - sine * x2;
        factorial /= k * (k - 1);
        cosine = 1 / factorial - cosine * x2;
    }
    store(to, load(to) + sigma * vec(uvec(radius * cosine) ^ (a << 31)));
    store(to + half, load(to + half) + sigma * (radius * x * sine));
}

/// Adds so many whole batches, from batch number `first` on. Inlined copies could round apart.
__attribute__((noinline)) static void
add_batches(float* data, size_t count, uint64_t key, uint64_t first, float sigma)
{
    counters steps;
    for (int k = 0; k < chains * lanes; k++)
        steps[k] = k;
    for (uint64_t number = first; number < first + count; number++, data += batch) {
        const uint64_t counter = number * (batch / 2);
        counters a = steps + uint32_t(counter), b = counters{} + uint32_t(counter >> 32);
        threefry(a, b, key);
        uvec sizes[chains], angles[chains];
        std::memcpy(sizes, &a, sizeof a);
        std::memcpy(angles, &b, sizeof b);
#pragma GCC unroll 4
        for (int k = 0; k < chains; k++)
            add_normal_pair(sizes[k], angles[k], sigma,
                            data + k * lanes / half * noise_group + k * lanes % half);
    }
}

void add_noise(float* data, size_t count, uint64_t key, uint64_t first, float sigma)
{
    while (count) {
        const size_t skip = first % batch;
        size_t taken = count / batch * batch;
        if (taken && !skip) {
            add_batches(data, count / batch, key, first / batch, sigma);
        } else {
            float whole[batch] = {};
            taken = std::min(count, batch - skip);
            std::copy_n(data, taken, whole + skip);
            add_batches(whole, 1, key, first / batch, sigma);
            std::copy_n(whole + skip, taken, data);
        }
        data += taken;
        first += taken;
        count -= taken;
    }
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
