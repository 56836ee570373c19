// SPDX-License-Identifier: GPL-3.0-or-later
// The method of the four Russians: all signed sums of a group of inputs are tabled, and each output
// then takes the entry that its code names, in place of six products.
#include "simd.h"

#include <algorithm>

namespace gr::diruwb::loops::DIRUWB_ISA {
namespace {

constexpr size_t group = sign_matrix::group;
constexpr size_t tables = 4; // that one pass over the outputs uses; together they fit the cache

/// One input or output of so many bundles, in the widest vectors that it fills.
template <size_t bundles>
struct panel {
    using part = std::conditional_t<bundles * 4 % lanes == 0, vec, four_floats>;
    static constexpr size_t parts = bundles * sizeof(four_floats) / sizeof(part);

    static panel gathered(const four_floats* from, size_t stride)
    {
        panel all;
        for (size_t k = 0; k < parts; k++)
            for (size_t l = 0, at = k * 4 * bundles / parts; l < 4 * bundles / parts; l++, at++)
                all.of[k][l] = from[at / 4 * stride][at % 4];
        return all;
    }

    void scatter(four_floats* to, size_t stride) const
    {
        for (size_t b = 0; b < bundles; b++)
            std::memcpy(to + b * stride, reinterpret_cast<const char*>(of) + b * sizeof *to,
                        sizeof *to);
    }

    panel plus(const panel& other, float factor = 1) const
    {
        panel total;
        for (size_t k = 0; k < parts; k++)
            total.of[k] = of[k] + factor * other.of[k];
        return total;
    }

    void assign(const panel& other)
    {
        for (size_t k = 0; k < parts; k++)
            of[k] = other.of[k];
    }

    part of[parts];
};

/// Fills the table of one group of inputs, from the eight signed sums of each of its halves.
template <class T>
void fill(const T* inputs, T* table)
{
    static_assert(group == 6);
    T halves[2][8];
    for (int half = 0; half < 2; half++) {
        const T* three = inputs + 3 * half;
#pragma GCC unroll 8
        for (int code = 0; code < 8; code++) {
            const auto sign = [code](int input) { return code >> input & 1 ? -1.0f : 1.0f; };
            halves[half][code].assign(
                T{}.plus(three[0], sign(0)).plus(three[1], sign(1)).plus(three[2], sign(2)));
        }
    }
    for (int high = 0; high < 8; high++)
#pragma GCC unroll 8
        for (int low = 0; low < 8; low++)
            table[8 * high + low].assign(halves[1][high].plus(halves[0][low]));
}

template <size_t bundles>
void sums_of(const sign_matrix& matrix, const four_floats* in, four_floats* out)
{
    using T = panel<bundles>;
    const size_t outputs = matrix.outputs, groups = matrix.codes.size() / outputs;
    std::vector<T> inputs(rounded_up(matrix.inputs, tables * group)), totals(outputs);
    for (size_t i = 0; i < matrix.inputs; i++)
        inputs[i].assign(T::gathered(in + i, matrix.inputs));
    T sums[tables][1 << group];
    for (size_t first = 0; first < groups; first += tables) {
        const uint8_t* codes[tables];
        for (size_t t = 0; t < tables; t++) { // a table beyond the last group holds only zeros
            fill(&inputs[(first + t) * group], sums[t]);
            codes[t] = &matrix.codes[std::min(first + t, groups - 1) * outputs];
        }
        T* total = totals.data();
        for (size_t o = 0; o < outputs; o++) {
            const auto entry = [&](size_t t) -> const T& { return sums[t][codes[t][o]]; };
            total[o].assign(total[o].plus(entry(0).plus(entry(1))).plus(entry(2).plus(entry(3))));
        }
    }
    for (const sign_matrix::entry zero : matrix.zeros)
        totals[zero.output].assign(
            totals[zero.output].plus(inputs[zero.input], -matrix.coded(zero)));
    for (size_t o = 0; o < outputs; o++)
        totals[o].scatter(out + o, outputs);
}

} // namespace

void signed_sums(const sign_matrix& matrix, const four_floats* in, size_t bundles, four_floats* out)
{
    for (size_t b = 0, taken; b < bundles; b += taken) {
        taken = bundles - b >= 4 ? 4 : std::min<size_t>(bundles - b, 2);
        const auto sums = taken == 4 ? sums_of<4> : taken == 2 ? sums_of<2> : sums_of<1>;
        sums(matrix, in + b * matrix.inputs, out + b * matrix.outputs);
    }
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
