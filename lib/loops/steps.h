// SPDX-License-Identifier: GPL-3.0-or-later
// Formulas that the plain and the tuned loops share. T is a number or a vector of numbers.
#pragma once

#include "problem.h"

#include <cstdint>

namespace gr::diruwb::loops {
namespace { // each instruction set gets its own copy

/// Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw, 2011) turns the counter (a, b)
/// into 64 random bits, so that any piece of noise can be made without the ones before it.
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

/// The solvers test the duality gap once in this many steps.
constexpr int steps_per_check = 4;

/// A step is about the gradient times its row's mobility times a pace, which starts at this.
constexpr float first_pace = 0.5f;

/// The inverse of the cost's curvature for one row v of V, while the others stand still.
///
/// It is the matrix free (I - held p p'), where p = (1, 0, ...) - v[0] v is the direction that
/// changes the row's soft bit v[0]. The observations hold the row firmly in that direction, and
/// often a hundred times less in the others, so one step length would not serve both.
template <class T>
struct mobility {
    T free, held;
};

/// By how much a row's curvature is overstated until the square of its gradient is small beside the
/// cost. Otherwise the first large residuals would throw weak rows about, and strong rows would
/// turn at once to absorb the last small ones, which should decide a weak bit.
template <class T>
inline T damping(float nonlinear_energy, T gradient_square, T cost)
{
    constexpr float overstatement = 30, steep = 1e-4f;
    constexpr float wild_cost = 10; // more damping would stall a block with a wild observation
    const T steepness = gradient_square * (1.0f / (steep * cost + 1e-20f));
    const T most = overstatement * nonlinear_energy + (cost < wild_cost ? cost : T{} + wild_cost);
    return steepness < 1.0f ? steepness * most : most;
}

/// From the row's energies, how hard it is pulled along itself, and v[0]. A row without linear
/// terms, as in a chain, has no firm direction and needs no damping.
template <class T>
inline mobility<T> mobility_of(row_energy energy, T outwards, T bit, T gradient_square, T cost)
{
    constexpr float least = 0.005f;
    const T always = (outwards < 0.0f ? -outwards : outwards) + (least + energy.rest);
    if (energy.linear == 0)
        return {1.0f / always, T{}};
    const T soft = always + damping(energy.rest, gradient_square, cost);
    const T p_square = 1.0f - bit * bit;
    const T firm = soft + energy.linear * (p_square > 0.0f ? p_square : T{});
    return {1.0f / soft, energy.linear / firm};
}

/// What one step shows of the curvature.
template <class T>
struct curvature {
    T inverse; ///< 1 / (s y), or 0 for a step that is to be forgotten
    T pace;    ///< for the next step
};

/// For a step s that changed the gradient by y, from s y and y M y, with M the mobilities. Where
/// the cost does not curve upwards, as near a saddle, the pace grows.
template <class T>
inline curvature<T> curvature_of(T sy, T ymy, T pace)
{
    constexpr float least = 1e-25f, fastest = 1e6f;
    const auto upwards = (sy > least) & (sy < fastest * ymy);
    return {upwards ? 1.0f / sy : T{}, upwards ? sy / ymy : pace < fastest ? 2.0f * pace : pace};
}

/// A cost below this part of the tolerance is certified without a test of the gradient. The
/// gradient test is loose by about this factor, so both leave the signs equally settled.
constexpr float cost_floor = 1e-3f;

/// How far below zero the eigenvalues of the slack matrix may be for that gap. A wild observation
/// leaves residuals so large that their rounding errors are the limit.
template <class T>
inline T slack_allowance(T gap, T residual_length, int size)
{
    const T wanted = gap / float(size), rounding = 2e-6f * residual_length;
    return wanted > rounding ? wanted : rounding;
}

/// The duality gap at which the decision is settled, from the cost and from the least square of
/// the entries of X that are read as bits.
///
/// A fixed gap will not do, as a weak bit costs less than any. Unless every bit is clear, the gap
/// must also be lost in the noise, which the cost shows.
template <class T>
inline T settling_gap(T cost, T weakest, float tolerance)
{
    return ((weakest > 0.9f) | (cost > 1.5f * tolerance)) ? T{} + tolerance : cost / 8.0f;
}

/// Local search takes a flip only if it gains a little more than rounding errors could.
constexpr float flip_margin = 1.0001f;

/// Flipping all later entries is tried in at most so many passes. Its gain comes from a running
/// sum, whose rounding errors could otherwise turn a tie back and forth for ever.
constexpr int most_tail_passes = 8;

/// The least pivot of the L D L' factorisation of s (size, size), which is positive exactly when
/// s is positive definite. Reads and overwrites the lower triangle.
template <class T>
inline T least_pivot(T* s, int size)
{
    const T zero{};
    T least = s[size * size - 1];
    // The last row is taken out of the rows above it, so that no sum waits for another.
    for (int last = size - 1; last >= 0; last--) {
        const T* row = s + last * size;
        least = row[last] > least ? least : row[last];
        const T inverse = least > zero ? 1.0f / row[last] : zero;
        for (int i = last - 1; i >= 0; i--) {
            const T weight = row[i] * inverse;
            for (int j = 0; j <= i; j++)
                s[i * size + j] -= weight * row[j];
        }
    }
    return least;
}

} // namespace
} // namespace gr::diruwb::loops
