// SPDX-License-Identifier: GPL-3.0-or-later
// The readable twins of the tuned sample loops.
#include "../sample_loops.h"
#include "../steps.h"

#include <cmath>
#include <numeric>

namespace gr::diruwb::loops::plain {
namespace {

void correlate(const float* in, size_t symbols, const windows& layout, float* y)
{
    const std::vector<int>& cuts = layout.cuts;
    for (size_t n = 0; n < symbols; n++, in += layout.period) {
        for (const line& one : layout.lines) {
            const float *early = in + one.start, *late = early + one.lag;
            for (int k = 0; k < layout.dumps(); k++)
                *y++ = std::inner_product(early + cuts[k], early + cuts[k + 1], late + cuts[k], 0.);
        }
    }
}

void fir(const float* in, size_t count, const float* taps, int ntaps, int stride, float* out)
{
    for (size_t t = 0; t < count; t++) {
        double total = 0;
        for (int k = 0; k < ntaps; k++)
            total += taps[k] * in[t + size_t(k) * stride];
        out[t] = total;
    }
}

void add_noise(float* data, size_t count, uint64_t key, uint64_t first, float sigma)
{
    constexpr int half = noise_group / 2;
    for (uint64_t at = first; at < first + count; at++) {
        const uint64_t counter = at / noise_group * half + at % half;
        uint32_t a = uint32_t(counter), b = uint32_t(counter >> 32);
        threefry(a, b, key);
        const double radius = std::sqrt(-2 * std::log((float(a >> 1) + 0.5f) * 0x1p-31));
        const double angle = int32_t(b) * M_PI * 0x1p-32;
        const double side = a & 1 ? -1 : 1;
        *data++ += sigma * radius * (at % noise_group < half ? side * cos(angle) : sin(angle));
    }
}

void inner_products(const float* a, const float* b, size_t rows, size_t length, float* out)
{
    for (size_t i = 0; i < rows; i++, a += length)
        for (size_t j = 0; j < rows; j++)
            *out++ = std::inner_product(a, a + length, b + j * length, 0.);
}

float product(const sign_products& p, size_t k, size_t r)
{
    return p.signs[p.pairs[k].first * p.rows + r] * p.signs[p.pairs[k].second * p.rows + r];
}

void match_products(const sign_products& p, const float* values, size_t columns, float* out)
{
    for (size_t c = 0; c < columns; c++, values += p.rows) {
        for (size_t k = 0; k < p.pairs.size(); k++) {
            double total = 0;
            for (size_t r = 0; r < p.rows; r++)
                total += product(p, k, r) * values[r];
            *out++ = total;
        }
    }
}

void sum_products(const sign_products& p, const float* weights, size_t columns, float* out)
{
    for (size_t c = 0; c < columns; c++, weights += p.pairs.size()) {
        for (size_t r = 0; r < p.rows; r++) {
            double total = 0;
            for (size_t k = 0; k < p.pairs.size(); k++)
                total += product(p, k, r) * weights[k];
            *out++ = total;
        }
    }
}

} // namespace

extern const sample_loops samples;
const sample_loops samples{correlate, fir, add_noise, inner_products, match_products, sum_products};

} // namespace gr::diruwb::loops::plain
