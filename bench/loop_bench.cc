// SPDX-License-Identifier: GPL-3.0-or-later
// The autocorrelator's loop beside a VOLK dot product a window. Prints both in samples a second.
#include "loops/loops.h"

#include <volk/volk.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>

using namespace gr::diruwb::loops;

constexpr int edges[] = {0, 34, 72, 114, 160}, lags = 4, period = 160, length = 160;
constexpr size_t symbols = 400; // about what a block gets in one call
constexpr int calls = 2000, repeats = 7;

template <class Work>
static double rate(Work work)
{
    const auto began = std::chrono::steady_clock::now();
    for (int call = 0; call < calls; call++)
        work();
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
    return calls * symbols * period / took.count();
}

int main()
{
    std::vector<float> in(symbols * period + length), ours(symbols * lags), theirs(ours);
    chosen().samples.add_noise(in.data(), in.size(), 1, 0, 1);
    const windows layout(lines_within({34, 38, 42, 46}, 1), period, length, 1, 1);
    std::vector<double> rates[2];
    for (int repeat = 0; repeat < repeats; repeat++) {
        rates[0].push_back(
            rate([&] { chosen().samples.correlate(in.data(), symbols, layout, ours.data()); }));
        rates[1].push_back(rate([&] {
            for (size_t n = 0; n < symbols; n++)
                for (int i = 0; i < lags; i++)
                    volk_32f_x2_dot_prod_32f(&theirs[n * lags + i], &in[n * period + edges[i]],
                                             &in[n * period + edges[i + 1]], length);
        }));
    }
    for (size_t k = 0; k < ours.size(); k++) {
        if (std::abs(ours[k] - theirs[k]) > 1e-3) {
            std::fprintf(stderr, "output %zu differs from VOLK's\n", k);
            return 1;
        }
    }
    for (auto& measured : rates) {
        std::sort(measured.begin(), measured.end());
        std::printf("%g\n", measured[repeats / 2]);
    }
}
