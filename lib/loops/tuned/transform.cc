// SPDX-License-Identifier: GPL-3.0-or-later
// A pass splits a block twice. A block that fits the fastest cache is split, multiplied and joined
// again before its neighbours are touched. Blocks of two vectors are finished in registers.
#include "simd.h"

namespace gr::diruwb::loops::DIRUWB_ISA {
namespace {

constexpr size_t pair_size = 2 * lanes;
constexpr size_t cached_size = 1024; // its values, factors and roots take 24 kB
static_assert(2 * pair_size <= least_transform);

/// In each group of 2 * span lanes, swaps the second half of `a` with the first half of `b`.
template <int span>
inline void exchange(vec& a, vec& b)
{
    const vec u = a, v = b;
    a = arranged([&](int l) { return l & span ? v[l & ~span] : u[l]; });
    b = arranged([&](int l) { return l & span ? v[l] : u[l | span]; });
}

struct cvec {
    cvec operator+(cvec b) const { return {re + b.re, im + b.im}; }
    cvec operator-(cvec b) const { return {re - b.re, im - b.im}; }
    cvec operator*(cvec b) const { return {re * b.re - im * b.im, re * b.im + im * b.re}; }
    cvec times_conjugate(cvec b) const { return {re * b.re + im * b.im, im * b.re - re * b.im}; }

    vec re, im;
};

/// Complex values whose imaginary parts lie `apart` floats after the real ones.
template <typename number>
struct row {
    cvec get(size_t at) const { return {load(first + at), load(first + apart + at)}; }

    void put(size_t at, cvec value) const
    {
        store(first + at, value.re);
        store(first + apart + at, value.im);
    }

    /// Each value from there on fills `span` lanes.
    template <int span = lanes>
    cvec spread(size_t at) const
    {
        const cvec all = get(at);
        return {arranged([&](int l) { return all.re[l / span]; }),
                arranged([&](int l) { return all.im[l / span]; })};
    }

    number* first;
    size_t apart;
};

inline void split(cvec& low, cvec& high, cvec root)
{
    const cvec turned = high * root;
    high = low - turned;
    low = low + turned;
}

inline void join(cvec& low, cvec& high, cvec root)
{
    const cvec difference = low - high;
    low = low + high;
    high = difference.times_conjugate(root);
}

/// The blocks from `number` on have halves of `span` lanes, side by side in `low` and `high`.
template <int span = lanes>
inline void split_lanes(cvec& low, cvec& high, row<const float> roots, size_t number)
{
    split(low, high, roots.spread<span>(number));
    if constexpr (span > 1) {
        exchange<span / 2>(low.re, high.re);
        exchange<span / 2>(low.im, high.im);
        split_lanes<span / 2>(low, high, roots, 2 * number);
    }
}

template <int span = lanes>
inline void join_lanes(cvec& low, cvec& high, row<const float> roots, size_t number)
{
    if constexpr (span > 1) {
        join_lanes<span / 2>(low, high, roots, 2 * number);
        exchange<span / 2>(low.re, high.re);
        exchange<span / 2>(low.im, high.im);
    }
    join(low, high, roots.spread<span>(number));
}

struct block {
    /// Four, unless splits into four would pass by the size of a pair.
    size_t parts() const { return __builtin_ctzl(size / pair_size) % 2 ? 2 : 4; }

    block part(size_t k) const
    {
        const size_t length = size / parts();
        return {{values.first + k * length, values.apart}, length, number * parts() + k};
    }

    row<float> values;
    size_t size, number;
};

/// Splits a block into its parts, or joins them.
template <size_t parts, bool joining>
inline void pass(block whole, row<const float> roots)
{
    const size_t length = whole.size / parts;
    const cvec outer = roots.spread(whole.number), left = roots.spread(2 * whole.number),
               right = roots.spread(2 * whole.number + 1);
    for (size_t at = 0; at < length; at += lanes) {
        cvec v[parts];
#pragma GCC unroll 4
        for (size_t k = 0; k < parts; k++)
            v[k] = whole.values.get(k * length + at);
        if constexpr (parts == 2) {
            (joining ? join : split)(v[0], v[1], outer);
        } else if constexpr (joining) {
            join(v[0], v[1], left), join(v[2], v[3], right);
            join(v[0], v[2], outer), join(v[1], v[3], outer);
        } else {
            split(v[0], v[2], outer), split(v[1], v[3], outer);
            split(v[0], v[1], left), split(v[2], v[3], right);
        }
#pragma GCC unroll 4
        for (size_t k = 0; k < parts; k++)
            whole.values.put(k * length + at, v[k]);
    }
}

/// Splits or joins each of the blocks of that `size` within a larger one.
template <bool joining>
inline void pass_each(block within, size_t size, row<const float> roots)
{
    block each{within.values, size, within.number * (within.size / size)};
    const bool halves = each.parts() == 2;
    for (size_t at = 0; at < within.size; at += size, each.values.first += size, each.number++)
        halves ? pass<2, joining>(each, roots) : pass<4, joining>(each, roots);
}

void split_fully(block whole, row<const float> roots)
{
    for (block each = whole; each.size > pair_size; each = each.part(0))
        pass_each<false>(whole, each.size, roots);
    size_t number = whole.number * (whole.size / pair_size);
    for (size_t at = 0; at < whole.size; at += pair_size) {
        cvec low = whole.values.get(at), high = whole.values.get(at + lanes);
        split_lanes(low, high, roots, number++);
        whole.values.put(at, low), whole.values.put(at + lanes, high);
    }
}

/// The reverse, for the product of the block's spectrum with `by`.
void join_product(block whole, row<const float> by, row<const float> roots)
{
    size_t number = whole.number * (whole.size / pair_size);
    for (size_t at = 0; at < whole.size; at += pair_size) {
        cvec low = whole.values.get(at) * by.get(at),
             high = whole.values.get(at + lanes) * by.get(at + lanes);
        join_lanes(low, high, roots, number++);
        whole.values.put(at, low), whole.values.put(at + lanes, high);
    }
    for (size_t size = 4 * pair_size; size < whole.size; size *= 4)
        pass_each<true>(whole, size, roots);
    pass_each<true>(whole, whole.size, roots);
}

void multiply_block(block whole, row<const float> by, row<const float> roots)
{
    if (whole.size <= cached_size) {
        split_fully(whole, roots);
        return join_product(whole, by, roots);
    }
    pass_each<false>(whole, whole.size, roots);
    for (size_t k = 0; k < whole.parts(); k++) {
        const block part = whole.part(k);
        multiply_block(part, {by.first + k * part.size, by.apart}, roots);
    }
    pass_each<true>(whole, whole.size, roots);
}

void to_spectrum(float* values, size_t size, const float* roots)
{
    split_fully({{values, size}, size, 1}, {roots, size});
}

void multiply_by(float* values, const float* factor, size_t size, const float* roots)
{
    multiply_block({{values, size}, size, 1}, {factor, size}, {roots, size});
}

} // namespace

extern const transform_loops transform;
const transform_loops transform{to_spectrum, multiply_by};

} // namespace gr::diruwb::loops::DIRUWB_ISA
