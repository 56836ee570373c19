// SPDX-License-Identifier: GPL-3.0-or-later
// Every tuned kernel against its plain twin, at odd lengths and alignments. Each array ends where
// its data does, so that the address sanitizer sees any read past it.
#include "kernels/fft_filter.h"
#include "kernels/interior_point.h"
#include "kernels/interpolate.h"
#include "kernels/kernels.h"
#include "kernels/sliding_window.h"
#include "kernels/steps.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numeric>
#include <random>

using namespace gr::diruwb::kernels;
using floats = std::vector<float>;

static std::mt19937 random_bits(1);
static const kernel_set& twin = *available().front();
static const char* checking = "common";
static int passed = 0, failed = 0;

static floats normal(size_t count)
{
    std::normal_distribution<float> draw;
    floats values(count);
    std::generate(values.begin(), values.end(), [&] { return draw(random_bits); });
    return values;
}

static void expect(bool good, const char* what)
{
    (good ? passed : failed)++;
    if (!good)
        std::printf("FAILED: %s, %s\n", checking, what);
}

static bool close(const floats& a, const floats& b, float tolerance)
{
    const auto near = [=](float x, float y) { return std::abs(x - y) <= tolerance; };
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), near);
}

static void check_correlate(const kernel_set& set)
{
    for (const int lags : {1, 3, 4, 5, 9}) {
        for (const int length : {1, 3, 7, 15, 16, 17, 44, 161}) {
            std::vector<int> delays;
            for (int i = 0; i < lags; i++)
                delays.push_back(1 + random_bits() % 40);
            for (const int dumps : {1, std::min(length, 3), std::min(length, 8)}) {
                const windows layout(delays, length, dumps, 1);
                const size_t symbols = 5, skew = random_bits() % 16;
                const floats in = normal(skew + symbols * layout.edges.back() + length);
                floats ours(symbols * lags * dumps), plain(ours);
                set.correlate(&in[skew], symbols, layout, ours.data());
                twin.correlate(&in[skew], symbols, layout, plain.data());
                expect(close(ours, plain, 1e-4), "correlate");
            }
        }
    }
}

static void check_fir_and_noise(const kernel_set& set)
{
    for (const size_t count : {0, 1, 3, 15, 16, 17, 127, 129, 1001}) {
        for (const int stride : {1, 2, 5}) {
            const size_t ntaps = 1 + random_bits() % 35, skew = random_bits() % 16;
            const floats in = normal(skew + count + (ntaps - 1) * stride), taps = normal(ntaps);
            floats ours(count), plain(count);
            set.fir(in.data() + skew, count, taps.data(), ntaps, stride, ours.data());
            twin.fir(in.data() + skew, count, taps.data(), ntaps, stride, plain.data());
            expect(close(ours, plain, 1e-4), "fir");

            const uint64_t key = uint64_t(random_bits()) << 31;
            const uint64_t first = (uint64_t(stride - 1) << 33) + 4 * skew + 1 - (stride - 1) * 99;
            set.add_noise(ours.data(), count, key, first, 2);
            twin.add_noise(plain.data(), count, key, first, 2);
            expect(close(ours, plain, 2e-4), "add_noise");
        }
    }
}

/// Random forms, and the observations that random signs give under a little noise.
struct problem {
    problem(int count, int size, int blocks)
        : a(normal(size_t(count) * size * size)), o(normal(size_t(blocks) * count))
    {
        for (int m = 0; m < count; m++)
            for (int i = 0; i < size; i++)
                for (int j = 0; j <= i; j++)
                    at(m, j, i, size) = at(m, i, j, size) *=
                        i == j ? 0 : 1 / std::sqrt(count * size);
        for (int n = 0; n < blocks; n++) {
            for (int i = 0; i < size; i++)
                x.push_back(i && random_bits() % 2 ? -1 : 1);
            for (int m = 0; m < count; m++) {
                o[n * count + m] *= 0.02f;
                for (int i = 0; i < size; i++)
                    for (int j = 0; j < i; j++)
                        o[n * count + m] += at(m, i, j, size) * x[n * size + i] * x[n * size + j];
            }
        }
    }

    float& at(int m, int i, int j, int size) { return a[(m * size + i) * size + j]; }

    floats a, o, x;
};

/// X[0, :] of each factor.
static floats first_rows(const floats& factors, int size, int rank)
{
    floats rows;
    for (size_t row = 0; row < factors.size() / rank; row++) {
        const float* first = &factors[row / size * size * rank];
        rows.push_back(std::inner_product(first, first + rank, &factors[row * rank], 0.0f));
    }
    return rows;
}

static void check_solvers(const kernel_set& set, bool chained)
{
    for (const auto& [size, rank] : {std::pair{2, 4}, {7, 4}, {11, 8}, {13, 16}}) {
        const int count = size * size + 2, blocks = 19;
        problem p(count, size, blocks);
        const sparse_forms forms(p.a.data(), count, size, 0, chained);
        const solver_settings settings{rank, 4000, 1e-3, 100};
        floats ours(blocks * size * rank), plain(ours);
        std::vector<outcome> ends(blocks), plain_ends(blocks);
        set.relax(forms, p.o.data(), blocks, settings, ours.data(), ends.data());
        twin.relax(forms, p.o.data(), blocks, settings, plain.data(), plain_ends.data());
        const auto alike = [](outcome a, outcome b) {
            return a.sweeps > 0 && b.sweeps > 0 && a.settled == b.settled;
        };
        expect(std::equal(ends.begin(), ends.end(), plain_ends.begin(), alike), "relax certifies");
        expect(close(first_rows(ours, size, rank), first_rows(plain, size, rank), 0.02), "relax");

        const floats planes = normal(max_rank * rounding_trials), vague = normal(size * rank);
        floats x(size), plain_x(size);
        set.refine(forms, p.o.data(), vague.data(), rank, planes.data(), x.data());
        twin.refine(forms, p.o.data(), vague.data(), rank, planes.data(), plain_x.data());
        expect(x == plain_x, "refine");

        dense_forms dense(count, size, chained);
        for (int m = 0; m < count; m++)
            for (int k = 0; k < size * size; k++)
                dense.at(k / size, k % size)[m] = p.a[m * size * size + k];
        // Random forms have local minima at this rank, so it takes a block that the twin can solve.
        for (const int rank : {4, 8}) {
            const solver_settings window{rank, 4000, 1e-3, 100};
            floats o(dense.padded), one = starting_factor(forms, rank), plain_one;
            outcome plain_end{-1, false};
            for (int n = 0; n < blocks && plain_end.sweeps < 0; n++) {
                std::copy_n(&p.o[n * count], count, o.begin());
                plain_one = one;
                plain_end = twin.relax_one(dense, o.data(), window, size - 1, plain_one.data());
            }
            expect(alike(set.relax_one(dense, o.data(), window, size - 1, one.data()), plain_end),
                   "relax_one certifies");
            expect(close(first_rows(one, size, rank), first_rows(plain_one, size, rank), 0.02),
                   "relax_one");
        }
    }
}

static void check_interior_point()
{
    for (const int size : {2, 7, 12}) {
        const int count = size * size + 2;
        problem p(count, size, 1);
        const sparse_forms forms(p.a.data(), count, size, 0, false);
        floats factor(size * max_rank), x(size * size);
        outcome end;
        twin.relax(forms, p.o.data(), 1, {max_rank, 4000, 1e-5, 100}, factor.data(), &end);
        relax_exactly(forms, p.o.data(), 1e-5, x.data());
        expect(close({&x[0], &x[size]}, first_rows(factor, size, max_rank), 0.01), "relax_exactly");
    }
}

static void check_sliding_window(bool chained)
{
    const int count = 45, size = 12, past = 4;
    problem p(count, size, 1);
    sliding_window window(p.a.data(), count, size, chained, past, size,
                          {{4, 4, 1e-9, 4}, {8, 4000, 1e-3, 100}},
                          normal(max_rank * rounding_trials));
    floats symbols(size - 1);
    std::copy_n(p.x.begin() + 1, past, symbols.begin());
    expect(window.decide(p.o.data(), symbols.data()), "sliding_window certifies");
    expect(std::equal(symbols.begin(), symbols.end(), p.x.begin() + 1), "sliding_window");
}

static void check_fft_filter()
{
    for (const int width : {1, 2}) {
        for (const auto& [ntaps, count] :
             {std::pair{1, 1}, {35, 999}, {301, 7001}, {4200, 6001}, {2049, 2}}) {
            floats in = normal(count * width), taps = normal(ntaps * width);
            std::fill_n(in.begin() + count / 3, count / 2, 0);
            floats ours((count + ntaps - 1) * width), plain(ours);
            fft_filter(taps.data(), ntaps, width).add_convolution(in.data(), count, ours.data());
            for (int t = 0; t < count * width; t++) {
                for (int k = 0; k < ntaps * width; k++) {
                    const bool imaginary_pair = width == 2 && t % 2 && k % 2;
                    plain[t + k - 2 * imaginary_pair] +=
                        (imaginary_pair ? -1 : 1) * in[t] * taps[k];
                }
            }
            expect(close(ours, plain, 3e-3), "fft_filter");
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

int main()
{
    uint32_t a = 0, b = 0;
    threefry(a, b, 0);
    expect(a == 0x6b200159 && b == 0x99ba4efe, "Threefry's known answer");
    check_interior_point();
    for (const bool chained : {false, true})
        check_sliding_window(chained);
    check_fft_filter();
    check_interpolate();
    for (const kernel_set* set : available()) {
        if (set == &twin)
            continue;
        checking = set->name;
        check_correlate(*set);
        check_fir_and_noise(*set);
        for (const bool chained : {false, true})
            check_solvers(*set, chained);
        std::printf("checked %s\n", checking);
    }
    std::printf("%d checks held, %d did not\n", passed, failed);
    return failed != 0;
}
