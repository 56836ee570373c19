// SPDX-License-Identifier: GPL-3.0-or-later
#include "rows.h"

#include "loops/loops.h"
#include "numbers.h"

#include <algorithm>
#include <numeric>

namespace gr::diruwb::frames {

using loops::chosen;

/// They begin with a line of the cache, so that few vectors lie across two.
rows::rows(long count, long period, int width) : view{nullptr, count, period, width}
{
    constexpr size_t line = 64;
    const size_t bytes = size() * sizeof(float);
    size_t room = bytes + line;
    store.reset(new float[room / sizeof(float)]);
    void* first = store.get();
    data = static_cast<float*>(std::align(line, bytes, first, room));
}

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

range without_silence(view signal)
{
    const auto sounds = [](float value) { return value != 0; };
    const float *first = signal.data, *end = first + signal.size();
    const float* early = std::find_if(first, end, sounds);
    const float* late =
        std::find_if(std::reverse_iterator(end), std::reverse_iterator(early), sounds).base();
    return {(early - first) / signal.width, (late - first + signal.width - 1) / signal.width};
}

void write_products(view a, view b, complex* out)
{
    const long length = b.stride();
    if (b.width == 2)
        return chosen().rows.complex_dots(a.data, length, b.data, length, length, b.count, out);
    constexpr long most = 64;
    for_batches(b.count, most, [&](long begin, long end) {
        float real[most];
        chosen().rows.dots(a[begin], length, b[begin], length, length, end - begin, real);
        std::copy_n(real, end - begin, out + begin);
    });
}

void write_energies(view a, float* out)
{
    chosen().rows.dots(a.data, a.stride(), a.data, a.stride(), a.stride(), a.count, out);
}

complexes products(view a, view b)
{
    complexes out(b.count);
    write_products(a, b, out.data());
    return out;
}

floats energies(view a)
{
    floats out(a.count);
    write_energies(a, out.data());
    return out;
}

/// Pieces keep several sums under way at a time, and their rounding errors small.
std::complex<double> product(view a, view b)
{
    constexpr long piece = 256, most = 64;
    const auto sum_of_rows = [](view left, view right) {
        complex parts[most];
        write_products(left, right, parts);
        return std::accumulate(parts, parts + right.count, std::complex<double>(),
                               [](auto sum, complex part) { return sum += part; });
    };
    const view left = a.in_rows_of(piece), right = b.in_rows_of(piece);
    std::complex<double> total;
    for_batches(right.count, most, [&](long begin, long end) {
        total += sum_of_rows(left.slice(begin, end), right.slice(begin, end));
    });
    const long whole = right.samples(), rest = b.samples() - whole;
    const auto end_of = [=](view v) {
        return v.signal().slice(whole, whole + rest).in_rows_of(rest);
    };
    return rest ? total + sum_of_rows(end_of(a), end_of(b)) : total;
}

double energy(view a)
{
    const view values{a.data, a.size()};
    return product(values, values).real();
}

floats powers(view a)
{
    floats out(a.samples());
    for (long t = 0; t < a.samples(); t++)
        out[t] = power_of(a.sample(t));
    return out;
}

/// Eight sums are under way, each of the floats that are eight apart.
std::complex<double> mean_sample(view samples)
{
    constexpr long lanes = 8;
    std::complex<double> total;
    for_batches(samples.size() / lanes, 256, [&](long begin, long end) {
        float sums[lanes] = {};
        for (long n = begin; n < end; n++)
#pragma omp simd
            for (long l = 0; l < lanes; l++)
                sums[l] += samples.data[n * lanes + l];
        for (long t = 0; t < lanes / samples.width; t++)
            total += view{sums, 0, 1, samples.width}.sample(t);
    });
    for (long t = samples.size() / lanes * lanes / samples.width; t < samples.count; t++)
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
    chosen().rows.scale_rows(a.data, gains.data(), nullptr, a.count, a.stride(), a.width,
                             out.write());
    return out;
}

rows scaled_less(view a, const complex* gains, view b)
{
    rows out = rows::like(b);
    chosen().rows.scale_rows(a.data, gains, b.data, b.count, b.stride(), b.width, out.write());
    return out;
}

rows weighted_sum(view a, const float* weights)
{
    std::vector<long> starts(a.count);
    for (long n = 0; n < a.count; n++)
        starts[n] = n * a.stride();
    rows out(1, a.period, a.width);
    chosen().rows.sum_rows(a.data, starts.data(), weights, a.count, a.stride(), out.write());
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
