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

void signed_sums(const sign_matrix& matrix, const four_floats* in, size_t bundles, four_floats* out)
{
    for (size_t b = 0; b < bundles; b++, in += matrix.inputs, out += matrix.outputs) {
        for (size_t o = 0; o < matrix.outputs; o++) {
            out[o] = four_floats{};
            for (size_t i = 0; i < matrix.inputs; i++)
                out[o] += matrix.coded({o, i}) * in[i];
        }
        for (const sign_matrix::entry zero : matrix.zeros)
            out[zero.output] -= matrix.coded(zero) * in[zero.input];
    }
}

} // namespace

extern const sample_loops samples;
const sample_loops samples{correlate, fir, add_noise, inner_products, signed_sums};

} // namespace gr::diruwb::loops::plain
