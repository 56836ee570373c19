// SPDX-License-Identifier: GPL-3.0-or-later
// A value of y weighs the noise in each of its two windows by the signal in the other one. So two
// values covary only through windows that meet, and all other products can be left out.
#include "signal_noise.h"

#include "loops.h"

#include <volk/volk_alloc.hh>

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::diruwb::loops {
namespace {

constexpr long vector_floats = 8;
constexpr long chains = 4; // a sum is made in so many parts, so that no step waits for the last

/// One window of a value of y, in floats.
struct factor {
    long opens, length;
    long partner; ///< where the other window opens
    size_t value;
};

/// In the order in which they open.
std::vector<factor> factors_of(const windows& layout, size_t symbols)
{
    std::vector<factor> factors;
    for (size_t n = 0, value = 0; n < symbols; n++) {
        for (const line& one : layout.lines) {
            for (int k = 0; k < layout.dumps(); k++, value++) {
                const long early = n * layout.period + one.start + layout.cuts[k];
                const long late = early + one.lag, length = layout.cuts[k + 1] - layout.cuts[k];
                factors.push_back({early, length, late, value});
                factors.push_back({late, length, early, value});
            }
        }
    }
    std::stable_sort(factors.begin(), factors.end(),
                     [](const factor& a, const factor& b) { return a.opens < b.opens; });
    return factors;
}

/// Those with the same partner follow each other, as where one line ends and the next begins.
std::vector<const factor*> by_partner(const std::vector<factor>& factors)
{
    std::vector<const factor*> order(factors.size());
    std::iota(order.begin(), order.end(), factors.data());
    std::stable_sort(order.begin(), order.end(),
                     [](const factor* a, const factor* b) { return a->partner < b->partner; });
    return order;
}

/// (stride, row): a window of all waveforms is then one run of floats.
volk::vector<float> by_time(const float* waveforms, size_t size, size_t stride, size_t row)
{
    volk::vector<float> rows(stride * row);
    for (size_t t = 0; t < stride; t++)
        for (size_t a = 0; a < size; a++)
            rows[t * row + a] = waveforms[a * stride + t];
    return rows;
}

/// A window of such rows, convolved with the noise's correlation, from where the window opens.
class spread_window
{
public:
    spread_window(const noise_correlation& noise, long row)
        : d_taps(noise.by_lag.rbegin(), noise.by_lag.rend()), d_row(row), d_step(noise.width * row),
          d_reach((noise.by_lag.size() - 1) * noise.width)
    {
        d_taps.insert(d_taps.end(), noise.by_lag.begin() + 1, noise.by_lag.end());
    }

    void set(const float* rows, long length)
    {
        if (rows == d_source && length == d_length)
            return;
        d_source = rows, d_length = length;
        d_padded.assign((length + 3 * d_reach) * d_row, 0);
        std::copy_n(rows, length * d_row, &d_padded[d_reach * d_row]);
        d_spread.resize((length + d_reach) * d_row);
        chosen().samples.fir(d_padded.data(), d_spread.size(), d_taps.data(), d_taps.size(), d_step,
                             d_spread.data());
    }

    long length() const { return d_length + d_reach; }
    const float* at(long time) const { return &d_spread[time * d_row]; }

private:
    volk::vector<float> d_taps, d_padded, d_spread;
    const long d_row, d_step, d_reach;
    const float* d_source = nullptr;
    long d_length = 0;
};

/// The parts are whole vectors where they can be, so that no load straddles two cache lines.
float dot(const float* a, const float* b, long length)
{
    const long part = length / chains / vector_floats * vector_floats, most = chains * part;
    std::array<float, chains> sums{};
    float rest = 0;
    if (part)
        chosen().rows.dots(a, part, b, part, part, chains, sums.data());
    if (length > most)
        chosen().rows.dots(a + most, 0, b + most, 0, length - most, 1, &rest);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest;
}

void add_transpose(double* matrix, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j <= i; j++)
            matrix[i * count + j] = matrix[j * count + i] += matrix[i * count + j];
}

} // namespace

void signal_by_noise(const float* waveforms,
                     size_t size,
                     size_t stride,
                     size_t symbols,
                     const windows& layout,
                     const noise_correlation& noise,
                     double* covariance)
{
    const size_t count = symbols * layout.columns();
    const long row = rounded_up(size, chains);
    const volk::vector<float> signal = by_time(waveforms, size, stride, row);
    const std::vector<factor> factors = factors_of(layout, symbols);
    spread_window spread(noise, row);

    // Each pair is met once, from the window that opens first.
    std::fill_n(covariance, count * count, 0.0);
    for (const factor* one : by_partner(factors)) {
        spread.set(&signal[one->partner * row], one->length);
        const long closes = one->opens + spread.length();
        const factor* const last = &factors.back();
        for (const factor* other = one; other <= last && other->opens < closes; other++) {
            const float sum =
                dot(spread.at(other->opens - one->opens), &signal[other->partner * row],
                    std::min(other->length, closes - other->opens) * row);
            covariance[one->value * count + other->value] += other == one ? sum / 2 : sum;
        }
    }
    add_transpose(covariance, count);
}

} // namespace gr::diruwb::loops
