// SPDX-License-Identifier: GPL-3.0-or-later
#include "check.h"

#include <cmath>

using complexes = std::vector<std::complex<float>>;

static floats flat(const complexes& values)
{
    const float* first = reinterpret_cast<const float*>(values.data());
    return {first, first + 2 * values.size()};
}

static void check_multiply(const row_loops& tuned, long m, long n)
{
    for (const long k : {1, 7, 50}) {
        for (const auto& [down, across] : {std::pair{k, 1L}, {3, 1}, {1, 4}}) {
            const floats a = normal((m - 1) * down + (k - 1) * across + 1), b = normal(k * n);
            floats ours(m * n), plain(ours);
            tuned.multiply({a.data(), down, across}, b.data(), m, k, n, ours.data());
            twin.rows.multiply({a.data(), down, across}, b.data(), m, k, n, plain.data());
            expect(close(ours, plain, 1e-4), "multiply");
        }
    }
}

/// With zeros at the ends, as before and after the pilots, and one in between.
static void check_signs(const row_loops& tuned, long m, long k, long n)
{
    for (const auto& [down, across] : {std::pair{k, 1L}, {3, 1}, {1, 4}}) {
        floats a = normal((m - 1) * down + (k - 1) * across + 1);
        for (size_t t = 0; t < a.size(); t++)
            a[t] = t < 50 || t + 9 > a.size() || t == 99 ? 0 : a[t] < 0 ? -1 : 1;
        const floats b = normal(k * n);
        floats ours(m * n), plain(ours);
        tuned.multiply_signs({a.data(), down, across}, b.data(), m, k, n, ours.data());
        twin.rows.multiply_signs({a.data(), down, across}, b.data(), m, k, n, plain.data());
        expect(close(ours, plain, 1e-4), "multiply_signs");
    }
}

static void check_dots(const row_loops& tuned, long count, long length)
{
    for (const long hop : {0L, 6L, length}) {
        const floats a = normal((count - 1) * 10 + length), b = normal((count - 1) * hop + length);
        floats ours(count), plain(count);
        tuned.dots(a.data(), 10, b.data(), hop, length, count, ours.data());
        twin.rows.dots(a.data(), 10, b.data(), hop, length, count, plain.data());
        expect(close(ours, plain, 1e-4), "dots");
        if (length % 2)
            continue;
        complexes both(count), plain_both(count);
        tuned.complex_dots(a.data(), 10, b.data(), hop, length, count, both.data());
        twin.rows.complex_dots(a.data(), 10, b.data(), hop, length, count, plain_both.data());
        expect(close(flat(both), flat(plain_both), 1e-4), "complex_dots");
    }
}

/// The rows overlap, as those of a symbol's pulses do.
static void check_sums(const row_loops& tuned, long count, long length)
{
    const floats in = normal(3 * count + length), weights = normal(count);
    std::vector<long> starts(count);
    for (long n = 0; n < count; n++)
        starts[n] = 3 * (count - n);
    floats ours = normal(length), plain(length);
    tuned.sum_rows(in.data(), starts.data(), weights.data(), count, length, ours.data());
    twin.rows.sum_rows(in.data(), starts.data(), weights.data(), count, length, plain.data());
    expect(close(ours, plain, 1e-4), "sum_rows");
}

/// Each in place, which is the harder case.
static void check_maps(const row_loops& tuned, long count, long length)
{
    const floats other = normal(count * length), parts = normal(2 * count);
    const auto gains = reinterpret_cast<const std::complex<float>*>(parts.data());
    const auto alike = [&](auto change, const char* what) {
        floats ours = normal(other.size()), plain(ours);
        change(tuned, ours.data());
        change(twin.rows, plain.data());
        expect(close(ours, plain, 1e-5), what);
    };
    const auto phasors = reinterpret_cast<const std::complex<float>*>(other.data());
    alike([&](auto& set, float* v) { set.turn(v, phasors, gains[0], other.size() / 2); }, "turn");
    alike([&](auto& set, float* v) { set.add_scaled(v, -0.7, other.data(), other.size(), v); },
          "add_scaled");
    for (int width = 1; width <= 2 - length % 2; width++)
        for (const float* less : {other.data(), static_cast<const float*>(nullptr)})
            alike([&](auto& set,
                      float* v) { set.scale_rows(v, gains, less, count, length, width, v); },
                  "scale_rows");
    alike(
        [&](auto& set, float* v) {
            v[0] = NAN, v[other.size() - 1] = -INFINITY;
            set.level(v, other.size(), {0.5, -1}, 3, 4, v);
        },
        "level");
}

void check_rows(const loop_set& set)
{
    for (const long k : {5, 24, 25, 59})
        for (const long n : {7, 32, 44})
            check_signs(set.rows, 131, k, n);
    for (const long count : {1, 5, 6, 13, 19}) {
        for (const long length : {1, 2, 6, 8, 15, 16, 33, 44, 160}) {
            check_multiply(set.rows, count, length);
            check_dots(set.rows, count, length);
            check_sums(set.rows, count, length);
            check_maps(set.rows, count, length);
        }
    }
}
