// SPDX-License-Identifier: GPL-3.0-or-later
// The readable twins of the tuned row loops.
#include "../row_loops.h"

#include <algorithm>
#include <numeric>

namespace gr::diruwb::loops::plain {
namespace {

using complex = std::complex<float>;

void multiply(strided a, const float* b, long m, long k, long n, float* c)
{
    for (long i = 0; i < m; i++) {
        for (long j = 0; j < n; j++) {
            double total = 0;
            for (long p = 0; p < k; p++)
                total += a.data[i * a.down + p * a.across] * b[p * n + j];
            c[i * n + j] = total;
        }
    }
}

void dots(
    const float* a, long a_hop, const float* b, long b_hop, long length, long count, float* out)
{
    for (long n = 0; n < count; n++, a += a_hop, b += b_hop)
        out[n] = std::inner_product(a, a + length, b, 0.0);
}

void complex_dots(
    const float* a, long a_hop, const float* b, long b_hop, long length, long count, complex* out)
{
    for (long n = 0; n < count; n++, a += a_hop, b += b_hop) {
        std::complex<double> total;
        for (long t = 0; t < length; t += 2)
            total += complex(a[t], a[t + 1]) * complex(b[t], -b[t + 1]);
        out[n] = total;
    }
}

void add_scaled(const float* a, float factor, const float* b, long count, float* out)
{
    for (long t = 0; t < count; t++)
        out[t] = a[t] + factor * b[t];
}

void sum_rows(
    const float* in, const long* starts, const float* weights, long count, long length, float* out)
{
    std::fill_n(out, length, 0.0f);
    for (long n = 0; n < count; n++)
        add_scaled(out, weights[n], in + starts[n], length, out);
}

void scale_rows(const float* in,
                const complex* gains,
                const float* less,
                long count,
                long length,
                int width,
                float* out)
{
    for (long t = 0; t < count * length; t += width) {
        const complex product = complex(in[t], width == 2 ? in[t + 1] : 0) * gains[t / length];
        out[t] = product.real();
        if (width == 2)
            out[t + 1] = product.imag();
    }
    if (less)
        add_scaled(out, -1, less, count * length, out);
}

void turn(float* values, const complex* own, complex shared, long count)
{
    for (long t = 0; t < count; t++)
        reinterpret_cast<complex*>(values)[t] *= own[t] * shared;
}

void level(const float* in, long count, complex offsets, float factor, float limit, float* out)
{
    for (long t = 0; t < count; t++) {
        const float value = (in[t] - (t % 2 ? offsets.imag() : offsets.real())) * factor;
        out[t] = std::abs(value) < limit ? value : 0;
    }
}

} // namespace

extern const row_loops rows;
const row_loops rows{multiply, multiply,   dots, complex_dots, add_scaled,
                     sum_rows, scale_rows, turn, level};

} // namespace gr::diruwb::loops::plain
