// SPDX-License-Identifier: GPL-3.0-or-later
// The sources of this folder are compiled once for each instruction set, with DIRUWB_ISA naming
// their namespace and DIRUWB_LANES the floats in a vector. They use the compiler's portable
// vector types, so the generic build serves any CPU.
#pragma once

#include "../loops.h"
#include "../steps.h"

#include <cstring>
#include <utility>

namespace gr::diruwb::loops::DIRUWB_ISA {

namespace { // a source may choose its own width

constexpr int lanes = DIRUWB_LANES;
typedef float vec __attribute__((vector_size(4 * lanes)));
typedef float quad __attribute__((vector_size(16)));
typedef int32_t ivec __attribute__((vector_size(4 * lanes)));
typedef uint32_t uvec __attribute__((vector_size(4 * lanes)));

inline vec load(const float* from, size_t count = lanes)
{
    vec v{};
    std::memcpy(&v, from, count * sizeof(float));
    return v;
}

inline void store(float* to, vec v, size_t count = lanes)
{
    std::memcpy(to, &v, count * sizeof(float));
}

/// The vector whose lane l is `value(l)`, which the compiler turns into a shuffle.
template <typename rule, int... l>
inline vec arranged(rule value, std::integer_sequence<int, l...>)
{
    return vec{value(l)...};
}

template <typename rule>
inline vec arranged(rule value)
{
    return arranged(value, std::make_integer_sequence<int, lanes>());
}

inline ivec lane_numbers()
{
    ivec numbers{};
    for (int l = 0; l < lanes; l++)
        numbers[l] = l;
    return numbers;
}

inline bool any(ivec mask)
{
    int32_t all = 0;
    for (int l = 0; l < lanes; l++)
        all |= mask[l];
    return all != 0;
}

inline vec root(vec v)
{
    for (int l = 0; l < lanes; l++)
        v[l] = __builtin_sqrtf(v[l]);
    return v;
}

inline vec sum_of_squares(const std::vector<vec>& values)
{
    vec total{};
    for (const vec v : values)
        total += v * v;
    return total;
}

inline quad fold(vec v)
{
    quad parts[lanes / 4];
    std::memcpy(parts, &v, sizeof v);
    quad total = parts[0];
    for (int part = 1; part < lanes / 4; part++)
        total += parts[part];
    return total;
}

inline float sum(vec v)
{
    const quad total = fold(v);
    return (total[0] + total[2]) + (total[1] + total[3]);
}

/// The sums of four vectors, in half the steps that they take one by one.
inline quad sums(const vec* v)
{
    const auto pairs = [](quad a, quad b) {
        return quad{a[0], b[0], a[1], b[1]} + quad{a[2], b[2], a[3], b[3]};
    };
    const quad ab = pairs(fold(v[0]), fold(v[1])), cd = pairs(fold(v[2]), fold(v[3]));
    return quad{ab[0], ab[1], cd[0], cd[1]} + quad{ab[2], ab[3], cd[2], cd[3]};
}

} // namespace
} // namespace gr::diruwb::loops::DIRUWB_ISA
