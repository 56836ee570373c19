// SPDX-License-Identifier: GPL-3.0-or-later
// A pass splits a block twice. The block is then finished before its neighbours are touched, so
// most passes run in the fastest cache. Blocks of two vectors are finished in registers.
#include "simd.h"

namespace gr::diruwb::kernels::DIRUWB_ISA {
namespace {

constexpr size_t pair_size = 2 * lanes;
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

void split_into_pairs(const block& whole, row<const float> roots)
{
    whole.parts() == 2 ? pass<2, false>(whole, roots) : pass<4, false>(whole, roots);
    for (size_t k = 0; k < whole.parts() && whole.size > 4 * pair_size; k++)
        split_into_pairs(whole.part(k), roots);
}

void join_pairs(const block& whole, row<const float> roots)
{
    for (size_t k = 0; k < whole.parts() && whole.size > 4 * pair_size; k++)
        join_pairs(whole.part(k), roots);
    whole.parts() == 2 ? pass<2, true>(whole, roots) : pass<4, true>(whole, roots);
}

void to_spectrum(float* values, size_t size, const float* roots)
{
    const row<float> all{values, size};
    split_into_pairs({all, size, 1}, {roots, size});
    for (size_t at = 0; at < size; at += pair_size) {
        cvec low = all.get(at), high = all.get(at + lanes);
        split_lanes(low, high, {roots, size}, (size + at) / pair_size);
        all.put(at, low), all.put(at + lanes, high);
    }
}

void from_product(float* values, const float* factor, size_t size, const float* roots)
{
    const row<float> all{values, size};
    const row<const float> by{factor, size};
    for (size_t at = 0; at < size; at += pair_size) {
        cvec low = all.get(at) * by.get(at), high = all.get(at + lanes) * by.get(at + lanes);
        join_lanes(low, high, {roots, size}, (size + at) / pair_size);
        all.put(at, low), all.put(at + lanes, high);
    }
    join_pairs({all, size, 1}, {roots, size});
}

} // namespace

extern const transform_kernels transform;
const transform_kernels transform{to_spectrum, from_product};

} // namespace gr::diruwb::kernels::DIRUWB_ISA
