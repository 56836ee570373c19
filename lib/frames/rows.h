// SPDX-License-Identifier: GPL-3.0-or-later
// Samples in rows, and the arithmetic that the frame receiver does on them.
//
// A sample is `width` floats: one on a real link, and I and Q on a complex one. Gains and inner
// products are complex on both, so the same code serves either.
#pragma once

#include <algorithm>
#include <complex>
#include <memory>
#include <vector>

namespace gr::diruwb::frames {

using complex = std::complex<float>;
using floats = std::vector<float>;
using complexes = std::vector<complex>;

/// Rows of `period` samples that lie elsewhere. A plain signal has a sample in each row.
struct view {
    const float* data = nullptr;
    long count = 0;
    long period = 1;
    int width = 1;

    long stride() const { return period * width; } ///< the floats in a row
    long size() const { return count * stride(); } ///< and in all
    long samples() const { return count * period; }
    const float* operator[](long n) const { return data + n * stride(); }
    complex sample(long t) const { return {data[t * width], width == 2 ? data[2 * t + 1] : 0}; }

    view slice(long begin, long end) const { return {(*this)[begin], end - begin, period, width}; }
    view first(long rows) const { return slice(0, rows); }
    view in_rows_of(long length) const { return {data, samples() / length, length, width}; }
    view signal() const { return in_rows_of(1); }
};

/// A view that keeps its samples alive. Copies share them.
struct rows : view {
    rows() = default;
    /// Their values are not set.
    rows(long count, long period, int width);
    /// A part of other rows, or another shape of them.
    rows(const rows& whole, view part) : view(part), store(whole.store) {}

    static rows like(view other) { return {other.count, other.period, other.width}; }
    static rows zeros(long count, long period, int width);
    static rows copy_of(view other);

    float* write(long n = 0) { return const_cast<float*>((*this)[n]); }

    std::shared_ptr<float[]> store;
};

/// So many rows of that many floats stay in the nearest cache, beside a few more such batches.
inline long batch_rows(long stride) { return 2048 / stride + 1; }

/// Calls `work(begin, end)` for each batch of `count` rows. Several steps on a batch cost little
/// more than one, since fetching the samples takes most of the time.
template <class Work>
void for_batches(long count, long batch, Work work)
{
    for (long begin = 0; begin < count; begin += batch)
        work(begin, std::min(begin + batch, count));
}

/// The rows from `begin` to `end`.
struct range {
    long begin, end;
    long count() const { return end - begin; }
};

/// All but the samples at either end that are zero.
range without_silence(view signal);

/// For each row of b, the sum of a's samples times the conjugates of b's.
complexes products(view a, view b);
floats energies(view a);

/// The same, into a list that is there.
void write_products(view a, view b, complex* out);
void write_energies(view a, float* out);

/// The same over all rows.
std::complex<double> product(view a, view b);
double energy(view a);

/// The energy of each sample.
floats powers(view a);

std::complex<double> mean_sample(view samples);

/// An offset as the loops take it, for two floats at a time: I and Q, or two real samples.
inline complex for_two_floats(complex offset, int width)
{
    return {offset.real(), width == 2 ? offset.imag() : offset.real()};
}

/// out = a + factor b, for as many floats as b has. `out` may be `a`.
void add_scaled(const float* a, float factor, view b, float* out);
rows operator-(view a, view b);

/// Each row times its gain.
rows scaled(view a, const complexes& gains);

/// The same less b, for as many rows as b has.
rows scaled_less(view a, const complex* gains, view b);

/// The sum of the rows, each times its weight.
rows weighted_sum(view a, const float* weights);

/// Multiplies sample t by exp(2 pi j (first_cycles + t cycles)).
void turn(rows& a, double first_cycles, double cycles);

/// The part of the convolution with real taps that needs no sample outside the signal.
rows convolved(view a, const floats& taps);

/// The convolution without the delay of those taps, as long as the signal.
rows convolved_centred(view a, const floats& taps);

} // namespace gr::diruwb::frames
