// SPDX-License-Identifier: GPL-3.0-or-later
// Rows are short and begin anywhere, which suits the narrower vectors.
#if DIRUWB_LANES > 8
#undef DIRUWB_LANES
#define DIRUWB_LANES 8
#endif

#include "simd.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

multiply_fn multiply, multiply_signs;

namespace {

using complex = std::complex<float>;

/// [even, odd, even, odd, ...]
inline vec alternating(float even, float odd)
{
    return lane_numbers() % 2 ? vec{} + odd : vec{} + even;
}

/// With the real and imaginary part of each sample exchanged.
inline vec swapped(vec v)
{
    return arranged([v](int l) { return v[l ^ 1]; });
}

/// Calls `use(read)` for each vector of a row, where `read(row)` loads it. Lanes beyond the row's
/// end, or that an earlier vector had, are zero.
template <class Use>
inline void for_vectors(long length, Use use)
{
    const int rest = length % lanes;
    for (long t = 0; t < length - rest; t += lanes)
        use([t](const float* row) { return load(row + t); });
    if (length < lanes) {
        use([rest](const float* row) { return load(row, rest); });
    } else if (rest) {
        const ivec fresh = lane_numbers() >= lanes - rest;
        use([&](const float* row) { return fresh ? load(row + length - lanes) : vec{}; });
    }
}

/// Sets out[t] = value(read) for each vector of a row, where `read(row)` loads it.
template <class Value>
inline void map_vectors(long length, float* out, Value value)
{
    if (length < lanes)
        return store(out, value([length](const float* row) { return load(row, length); }), length);
    // It overlaps the one before, so it is read before anything is written.
    const vec last = value([length](const float* row) { return load(row + length - lanes); });
    for (long t = 0; t + lanes < length; t += lanes)
        store(out + t, value([t](const float* row) { return load(row + t); }));
    store(out + length - lanes, last);
}

/// With a `shared` b, each of its vectors is loaded once for all the rows.
template <int count, bool shared>
inline void
some_dots(const float* a, long a_hop, const float* b, long b_hop, long length, float* out)
{
    vec total[count] = {};
    for_vectors(length, [&](auto read) {
#pragma GCC unroll 8
        for (int n = 0; n < count; n++)
            total[n] += read(a + n * a_hop) * read(shared ? b : b + n * b_hop);
    });
    if constexpr (count == 1)
        *out = sum(*total);
#pragma GCC unroll 2
    for (int n = 0; n + 4 <= count; n += 4) {
        const quad four = sums(total + n);
        std::memcpy(out + n, &four, sizeof four);
    }
}

void dots(
    const float* a, long a_hop, const float* b, long b_hop, long length, long count, float* out)
{
    long n = 0;
    for (; !b_hop && n + 8 <= count; n += 8)
        some_dots<8, true>(a + n * a_hop, a_hop, b, 0, length, out + n);
    for (; n + 4 <= count; n += 4)
        some_dots<4, false>(a + n * a_hop, a_hop, b + n * b_hop, b_hop, length, out + n);
    for (; n < count; n++)
        some_dots<1, false>(a + n * a_hop, 0, b + n * b_hop, 0, length, out + n);
}

void complex_dots(
    const float* a, long a_hop, const float* b, long b_hop, long length, long count, complex* out)
{
    const vec conjugate = alternating(-1, 1);
    for (long n = 0; n < count; n += 2) {
        const long second = n + 1 < count ? n + 1 : n;
        vec total[4] = {};
        for_vectors(length, [&](auto read) {
            const vec a0 = read(a + n * a_hop), a1 = read(a + second * a_hop);
            const vec b0 = read(b + n * b_hop), b1 = read(b + second * b_hop);
            total[0] += a0 * b0, total[1] += a0 * swapped(b0);
            total[2] += a1 * b1, total[3] += a1 * swapped(b1);
        });
        total[1] *= conjugate, total[3] *= conjugate;
        const quad four = sums(total);
        out[n] = {four[0], four[1]};
        out[second] = {four[2], four[3]};
    }
}

void add_scaled(const float* a, float factor, const float* b, long count, float* out)
{
    if (count)
        map_vectors(count, out, [=](auto read) { return read(a) + factor * read(b); });
}

/// Adds so many rows to `out`, or with `fresh` writes their sum there.
template <int count, bool fresh>
inline void
add_rows(const float* in, const long* starts, const float* weights, long length, float* out)
{
    const float* row[count];
    float weight[count];
    for (int n = 0; n < count; n++)
        row[n] = in + starts[n], weight[n] = weights[n];
    map_vectors(length, out, [&](auto read) {
        vec total = fresh ? vec{} : read(out);
#pragma GCC unroll 4
        for (int n = 0; n < count; n++)
            total += weight[n] * read(row[n]);
        return total;
    });
}

void sum_rows(
    const float* in, const long* starts, const float* weights, long count, long length, float* out)
{
    long n = count < 4 ? 0 : 4;
    if (n)
        add_rows<4, true>(in, starts, weights, length, out);
    else
        std::memset(out, 0, length * sizeof(float));
    for (; n + 4 <= count; n += 4)
        add_rows<4, false>(in, starts + n, weights + n, length, out);
    for (; n < count; n++)
        add_rows<1, false>(in, starts + n, weights + n, length, out);
}

template <bool is_complex, bool subtracts>
void scale_each(
    const float* in, const complex* gains, const float* less, long count, long length, float* out)
{
    const vec quarter_turn = alternating(-1, 1);
    for (long n = 0, at = 0; n < count; n++, at += length) {
        const float along = gains[n].real();
        const vec across = quarter_turn * gains[n].imag();
        map_vectors(length, out + at, [=](auto read) {
            vec value = along * read(in + at);
            if constexpr (is_complex)
                value += across * swapped(read(in + at));
            if constexpr (subtracts)
                value -= read(less + at);
            return value;
        });
    }
}

void scale_rows(const float* in,
                const complex* gains,
                const float* less,
                long count,
                long length,
                int width,
                float* out)
{
    const auto real = less ? scale_each<false, true> : scale_each<false, false>;
    const auto both = less ? scale_each<true, true> : scale_each<true, false>;
    (width == 2 ? both : real)(in, gains, less, count, length, out);
}

void turn(float* values, const complex* own, complex shared, long count)
{
    const vec quarter_turn = alternating(-1, 1), across = quarter_turn * shared.imag();
    const ivec odd = lane_numbers() % 2;
    if (count)
        map_vectors(2 * count, values, [=](auto read) {
            const vec own_part = read(reinterpret_cast<const float*>(own));
            const vec by = shared.real() * own_part + across * swapped(own_part);
            const vec real = odd ? swapped(by) : by, imag = odd ? by : -swapped(by);
            return real * read(values) + imag * swapped(read(values));
        });
}

void level(const float* in, long count, complex offsets, float factor, float limit, float* out)
{
    const vec offset = alternating(offsets.real(), offsets.imag());
    const auto levelled = [=](vec values) {
        values = (values - offset) * factor;
        return values * values < limit * limit ? values : vec{};
    };
    long t = 0;
    for (; t + lanes <= count; t += lanes)
        store(out + t, levelled(load(in + t)));
    if (t < count)
        store(out + t, levelled(load(in + t, count - t)), count - t);
}

} // namespace

extern const row_loops rows;
const row_loops rows{multiply, multiply_signs, dots, complex_dots, add_scaled,
                     sum_rows, scale_rows,     turn, level};

} // namespace gr::diruwb::loops::DIRUWB_ISA
