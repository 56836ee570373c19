// SPDX-License-Identifier: GPL-3.0-or-later
#include "rows.h"

#include "kernels/kernels.h"
#include "numbers.h"

#include <algorithm>
#include <numeric>

namespace gr::diruwb::frames {

using kernels::chosen;

rows rows::zeros(long count, long period, int width)
{
    rows out(count, period, width);
    std::fill_n(out.write(), out.size(), 0.0f);
    return out;
}

rows rows::copy_of(view other)
{
    rows out = like(other);
    std::copy_n(other.data, other.size(), out.write());
    return out;
}

complexes products(view a, view b)
{
    const long length = b.stride();
    complexes out(b.count);
    if (b.width == 2) {
        chosen().rows.complex_dots(a.data, length, b.data, length, length, b.count, out.data());
        return out;
    }
    floats real(b.count);
    chosen().rows.dots(a.data, length, b.data, length, length, b.count, real.data());
    std::copy(real.begin(), real.end(), out.begin());
    return out;
}

floats energies(view a)
{
    floats out(a.count);
    chosen().rows.dots(a.data, a.stride(), a.data, a.stride(), a.stride(), a.count, out.data());
    return out;
}

/// Pieces keep several sums under way at a time, and their rounding errors small.
std::complex<double> product(view a, view b)
{
    constexpr long piece = 256;
    const long whole = b.samples() / piece * piece, rest = b.samples() - whole;
    std::complex<double> total;
    for (const complex part : products(a.in_rows_of(piece), b.in_rows_of(piece)))
        total += part;
    const auto end_of = [=](view v) {
        return v.signal().slice(whole, whole + rest).in_rows_of(rest);
    };
    return rest ? total + std::complex<double>(products(end_of(a), end_of(b))[0]) : total;
}

double energy(view a)
{
    const view values{a.data, a.size()};
    return product(values, values).real();
}

/// A few rows at a time, whose difference stays in the nearest cache.
floats distances(view a, view b)
{
    const long step = 2048 / b.stride() + 1;
    rows apart(step, b.period, b.width);
    floats out(b.count);
    for (long n = 0; n < b.count; n += step) {
        const long count = std::min(step, b.count - n), length = b.stride();
        add_scaled(a[n], -1, b.slice(n, n + count), apart.write());
        chosen().rows.dots(apart.data, length, apart.data, length, length, count, &out[n]);
    }
    return out;
}

floats powers(view a)
{
    floats out(a.samples());
    for (long t = 0; t < a.samples(); t++)
        out[t] = power_of(a.sample(t));
    return out;
}

std::complex<double> mean_sample(view samples)
{
    constexpr long piece = 32;
    const view pieces = samples.in_rows_of(piece);
    float sums[2 * piece] = {};
    for (long n = 0; n < pieces.count; n++)
        for (long t = 0; t < pieces.stride(); t++)
            sums[t] += pieces[n][t];
    std::complex<double> total;
    for (long t = 0; t < piece; t++)
        total += view{sums, piece, 1, samples.width}.sample(t);
    for (long t = pieces.samples(); t < samples.count; t++)
        total += samples.sample(t);
    return total / double(std::max(1L, samples.count));
}

void add_scaled(const float* a, float factor, view b, float* out)
{
    chosen().rows.add_scaled(a, factor, b.data, b.size(), out);
}

rows operator-(view a, view b)
{
    rows out = rows::like(b);
    add_scaled(a.data, -1, b, out.write());
    return out;
}

rows scaled(view a, const complexes& gains)
{
    rows out = rows::like(a);
    chosen().rows.scale_rows(a.data, gains.data(), a.count, a.stride(), a.width, out.write());
    return out;
}

rows weighted_sum(view a, const float* weights)
{
    rows out = rows::zeros(1, a.period, a.width);
    for (long n = 0; n < a.count; n++)
        add_scaled(out.data, weights[n], a.slice(n, n + 1), out.write());
    return out;
}

/// Each piece gets the same fine turns, and then one of its own.
void turn(rows& a, double first_cycles, double cycles)
{
    constexpr long piece = 256;
    const complexes fine = turns(0, cycles, piece);
    const complexes coarse = turns(first_cycles, piece * cycles, a.samples() / piece + 1);
    for (long t = 0; t < a.samples(); t += piece)
        chosen().rows.turn(a.write() + 2 * t, fine.data(), coarse[t / piece],
                           std::min(piece, a.samples() - t));
}

rows convolved(view a, const floats& taps)
{
    const floats reversed(taps.rbegin(), taps.rend());
    rows out(std::max(0L, a.samples() - long(taps.size()) + 1), 1, a.width);
    chosen().samples.fir(a.data, out.size(), reversed.data(), taps.size(), a.width, out.write());
    return out;
}

rows convolved_centred(view a, const floats& taps)
{
    rows padded = rows::zeros(a.samples() + taps.size() - 1, 1, a.width);
    std::copy_n(a.data, a.size(), padded.write((taps.size() - 1) / 2));
    return convolved(padded, taps);
}

} // namespace gr::diruwb::frames
