// SPDX-License-Identifier: GPL-3.0-or-later
// Formulas that the plain and the tuned kernels share. T is a number or a vector of numbers.
#pragma once

#include <cstdint>
#include <initializer_list>

namespace gr::diruwb::kernels {
namespace { // each instruction set gets its own copy

/// Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw, 2011) turns the counter (a, b)
/// into 64 random bits, so that any stretch of noise can be made without the ones before it.
template <class T>
inline void threefry(T& a, T& b, uint64_t key)
{
    constexpr int turns[2][4] = {{13, 15, 26, 6}, {17, 29, 16, 24}};
    const uint32_t low = uint32_t(key), high = uint32_t(key >> 32);
    const uint32_t keys[3] = {low, high, low ^ high ^ 0x1BD11BDAu};
    a += keys[0];
    b += keys[1];
#pragma GCC unroll 5
    for (uint32_t stage = 1; stage <= 5; stage++) {
#pragma GCC unroll 4
        for (const int turn : turns[(stage - 1) % 2]) {
            a += b;
            b = ((b << turn) | (b >> (32 - turn))) ^ a;
        }
        a += keys[stage % 3];
        b += keys[(stage + 1) % 3] + stage;
    }
}

/// Noise comes in groups: counter 16 g + j gives the values j and 16 + j of group g.
constexpr int noise_group = 32;

/// The solvers test the duality gap once in this many sweeps.
constexpr int sweeps_per_check = 4;

/// A cost below this part of the tolerance is certified without a test of the gradient. The
/// gradient test is loose by about this factor, so both leave the signs equally settled.
constexpr float cost_floor = 1e-3f;

/// The duality gap at which the decision is settled, from the cost and from the least square of
/// the entries of X that are read as bits.
///
/// A fixed gap will not do, as a weak bit costs less than any. Unless every bit is clear, the gap
/// must also be lost in the noise, which the cost shows.
template <class T>
inline T settling_gap(T cost, T weakest, float tolerance)
{
    return (weakest > 0.9f) | (cost > 1.5f * tolerance) ? T{} + tolerance : cost / 8.0f;
}

/// Local search takes a flip only if it gains a little more than rounding errors could.
constexpr float flip_margin = 1.0001f;

/// Flipping all later entries is tried in at most so many passes. Its gain comes from a running
/// sum, whose rounding errors could otherwise turn a tie back and forth for ever.
constexpr int most_tail_passes = 8;

/// A row v of V moves to v + along * v + across * d, with d a unit vector orthogonal to v.
template <class T>
struct rotation {
    T along, across;
};

/// Newton's step for one row overshoots a little, as the other rows move too.
constexpr float damping = 1.1f;

/// The residual e then moves to e - along * p - across * q. From the inner products of e, p and
/// q, finds a rotation that lowers |e|^2: a Newton step, or a part of it.
template <class T>
inline rotation<T> descend(T ep, T eq, T pp, T pq, T qq)
{
    const T zero{};
    // t = tan(angle / 2). It stays below a quarter turn, also where the curvature is negative: a
    // row that landed exactly on another would have no gradient to leave by.
    const T least = 0.6f * eq, curvature = damping * (qq + ep);
    const T longest = 0.5f * eq / ((curvature > least ? curvature : least) + 1e-30f);
    rotation<T> best{zero, zero};
#pragma GCC unroll 3
    for (const float part : {0.0625f, 0.4f, 1.0f}) {
        const T t = part * longest, across = 2.0f * t / (1.0f + t * t), along = -t * across;
        const T change =
            along * (along * pp + 2.0f * (across * pq - ep)) + across * (across * qq - 2.0f * eq);
        best.along = change < zero ? along : best.along;
        best.across = change < zero ? across : best.across;
    }
    return best;
}

/// The least pivot of the L D L' factorisation of s (size, size), which is positive exactly when
/// s is positive definite. Reads and overwrites the lower triangle.
template <class T>
inline T least_pivot(T* s, int size)
{
    const T zero{};
    T least = s[0];
    for (int i = 0; i < size; i++) {
        T* row = s + i * size;
        for (int j = 0; j < i; j++) { // row[j] becomes L_ij D_j
            T entry = row[j];
            for (int k = 0; k < j; k++)
                entry -= row[k] * s[j * size + k];
            row[j] = entry;
        }
        T pivot = row[i];
        for (int j = 0; j < i; j++) { // and now L_ij; the diagonal holds 1 / D
            const T entry = row[j] * s[j * size + j];
            pivot -= entry * row[j];
            row[j] = entry;
        }
        least = pivot > least ? least : pivot;
        row[i] = least > zero ? 1.0f / pivot : zero;
    }
    return least;
}

} // namespace
} // namespace gr::diruwb::kernels
