// SPDX-License-Identifier: GPL-3.0-or-later
#include "check.h"
#include "loops/fft_filter.h"
#include "loops/interpolate.h"
#include "loops/path_filter.h"
#include "loops/steps.h"

#include <algorithm>
#include <cmath>

static void check_correlate(const loop_set& set)
{
    for (const int lags : {1, 3, 4, 5, 9}) {
        for (const int length : {1, 3, 7, 15, 16, 17, 44, 161}) {
            std::vector<int> delays;
            for (int i = 0; i < lags; i++)
                delays.push_back(1 + random_bits() % 40);
            for (const int dumps : {1, std::min(length, 3), std::min(length, 8)}) {
                const int period = std::accumulate(delays.begin(), delays.end(), 0);
                std::vector<line> lines = lines_within(delays, dumps > 1 ? 3 : 1);
                lines.push_back({0, 1});
                const windows layout(lines, period, length, dumps, 1);
                const size_t symbols = 50, skew = random_bits() % 16;
                const floats in = normal(skew + (symbols - 1) * period + layout.span);
                floats ours(symbols * layout.columns()), plain(ours);
                set.samples.correlate(&in[skew], symbols, layout, ours.data());
                twin.samples.correlate(&in[skew], symbols, layout, plain.data());
                expect(close(ours, plain, 1e-4), "correlate");
            }
        }
    }
}

static void check_fir_and_noise(const loop_set& set)
{
    for (const size_t count : {0, 1, 3, 15, 16, 17, 127, 129, 1001}) {
        for (const int stride : {1, 2, 5}) {
            const size_t ntaps = 1 + random_bits() % 35, skew = random_bits() % 16;
            const floats in = normal(skew + count + (ntaps - 1) * stride), taps = normal(ntaps);
            floats ours(count), plain(count);
            set.samples.fir(in.data() + skew, count, taps.data(), ntaps, stride, ours.data());
            twin.samples.fir(in.data() + skew, count, taps.data(), ntaps, stride, plain.data());
            expect(close(ours, plain, 1e-4), "fir");

            const uint64_t key = uint64_t(random_bits()) << 31;
            const uint64_t first = (uint64_t(stride - 1) << 33) + 4 * skew + 1 - (stride - 1) * 99;
            set.samples.add_noise(ours.data(), count, key, first, 2);
            twin.samples.add_noise(plain.data(), count, key, first, 2);
            expect(close(ours, plain, 2e-4), "add_noise");
        }
    }
}

static void check_inner_products(const loop_set& set)
{
    for (const size_t rows : {product_rows, 3 * product_rows}) {
        for (const size_t length : {product_floats, 5 * product_floats}) {
            const floats a = normal(rows * length), b = normal(rows * length);
            floats ours(rows * rows), plain(ours);
            set.samples.inner_products(a.data(), b.data(), rows, length, ours.data());
            twin.samples.inner_products(a.data(), b.data(), rows, length, plain.data());
            expect(close(ours, plain, 1e-4), "inner_products");
        }
    }
}

/// Checks one of the two matrices, whose entries are `entry(output, input)`.
template <class Entry>
static void check_signed_sums(const loop_set& set, const sign_matrix& matrix, Entry entry)
{
    for (const size_t bundles : {1, 2, 7}) {
        const floats values = normal(4 * bundles * matrix.inputs);
        floats wanted(4 * bundles * matrix.outputs), found(wanted);
        std::vector<four_floats> in(bundles * matrix.inputs), out(bundles * matrix.outputs);
        for (size_t at = 0; at < values.size(); at++) {
            const size_t column = at % 4, i = at / 4 % matrix.inputs, b = at / 4 / matrix.inputs;
            in[at / 4][column] = values[at];
            for (size_t o = 0; o < matrix.outputs; o++)
                wanted[(b * matrix.outputs + o) * 4 + column] += entry(o, i) * values[at];
        }
        for (const loop_set* loops : {&set, &twin}) {
            loops->samples.signed_sums(matrix, in.data(), bundles, out.data());
            for (size_t at = 0; at < found.size(); at++)
                found[at] = out[at / 4][at % 4];
            expect(close(found, wanted, 1e-4), "signed_sums");
        }
    }
}

static void check_sign_products(const loop_set& set)
{
    constexpr int places = 7;
    for (const size_t count : {1, 6, 31}) {
        std::vector<sign_pair> pairs;
        for (size_t k = 0; k < count; k++)
            pairs.push_back({int(random_bits() % places), int(random_bits() % places), 0});
        for (const size_t rows : {1, 24, 53}) {
            floats signs = normal(rows * places);
            for (float& sign : signs)
                sign = (sign > 0.1f) - (sign < -0.1f);
            const auto product = [&](size_t r, size_t k) {
                return signs[r * places + pairs[k].first] * signs[r * places + pairs[k].second];
            };
            const sign_products products(signs.data(), rows, places, pairs);
            check_signed_sums(set, products.by_row, product);
            check_signed_sums(set, products.by_pair,
                              [&](size_t k, size_t r) { return product(r, k); });
        }
    }
}

/// Each set has its own order in the spectrum, so only whole products can be compared.
static floats product(const loop_set& set, floats a, floats b)
{
    const size_t size = a.size() / 2;
    const float* roots = transform_roots(size);
    set.transform.to_spectrum(b.data(), size, roots);
    set.transform.multiply_by(a.data(), b.data(), size, roots);
    for (float& value : a)
        value /= size;
    return a;
}

static void check_transform(const loop_set& set)
{
    for (size_t size = least_transform; size <= 4096; size *= 2) {
        const floats a = normal(2 * size), b = normal(2 * size);
        expect(close(product(set, a, b), product(twin, a, b), 1e-3), "the transform");
    }
}

static floats convolution(const floats& in, const floats& taps, int width)
{
    floats sums(in.size() + taps.size() - width);
    for (size_t t = 0; t < in.size(); t++) {
        for (size_t k = 0; k < taps.size(); k++) {
            const bool imaginary_pair = width == 2 && t % 2 && k % 2;
            sums[t + k - 2 * imaginary_pair] += (imaginary_pair ? -1 : 1) * in[t] * taps[k];
        }
    }
    return sums;
}

static void check_long_filters()
{
    for (const int width : {1, 2}) {
        for (const auto& [ntaps, count] :
             {std::pair{1, 1}, {35, 999}, {301, 7001}, {4200, 6001}, {2049, 2}, {300, 9001}}) {
            floats in = normal(count * width), taps = normal(ntaps * width);
            std::fill_n(in.begin() + count / 3, count / 2, 0);
            std::fill_n(taps.begin() + ntaps / 3, ntaps / 2, 0);
            const floats plain = convolution(in, taps, width);
            floats fast(plain.size()), direct(fast);
            fft_filter(taps.data(), ntaps, width).add_convolution(in.data(), count, fast.data());
            expect(close(fast, plain, 3e-3), "fft_filter");
            path_filter(taps.data(), ntaps, width).add_convolution(in.data(), count, direct.data());
            expect(close(direct, plain, 3e-3), "path_filter");
        }
    }
}

static void check_interpolate()
{
    const auto tone = [](double t) { return float(std::sin(2 * M_PI * 0.37 * t)); };
    floats in(1001), ours(1300), exact;
    for (size_t t = 0; t < in.size(); t++)
        in[t] = tone(t);
    const double start = -100.3, step = 1 + 1e-4;
    interpolate(in.data(), in.size(), 1, start, step, ours.size(), ours.data());
    for (size_t k = 130; k < 1070; k++)
        exact.push_back(tone(start + k * step));
    expect(close({&ours[130], &ours[1070]}, exact, 3e-4), "interpolate");
    expect(ours.front() == 0 && ours.back() == 0, "interpolate outside the signal");
}

void check_filters()
{
    uint32_t a = 0, b = 0;
    threefry(a, b, 0);
    expect(a == 0x6b200159 && b == 0x99ba4efe, "Threefry's known answer");
    check_long_filters();
    check_interpolate();
}

void check_samples(const loop_set& set)
{
    check_correlate(set);
    check_fir_and_noise(set);
    check_inner_products(set);
    check_sign_products(set);
    check_transform(set);
}
