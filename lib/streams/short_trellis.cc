// SPDX-License-Identifier: GPL-3.0-or-later
#include "short_trellis.h"

#include "loops/loops.h"

#include <algorithm>
#include <memory>
#include <numeric>

namespace gr::diruwb::streams {

using loops::chosen;

constexpr int most_bits = 8;
constexpr float tail_share = 0.01f; // of the signal's energy may lie outside the trellis

/// The weights of the whitened rows.
static floats whitened(const terms& all, const floats& weights, const whitening& noise)
{
    const int count = all.size(), columns = noise.columns;
    floats pairs(count * 2 * columns), white(count * columns);
    for (int k = 0; k < count; k++) {
        std::copy_n(&weights[k * columns], columns, &pairs[(2 * k + 1) * columns]);
        if (all[k].next >= 0)
            std::copy_n(&weights[k * columns], columns, &pairs[2 * all[k].next * columns]);
    }
    chosen().rows.multiply({pairs.data(), 2 * columns}, noise.taps.data(), count, 2 * columns,
                           columns, white.data());
    return white;
}

static bool lies_within(const term& product, int delay, int bits)
{
    return !(product.bits & ~(((1u << bits) - 1) << delay));
}

short_trellis::short_trellis(const terms& all, const floats& weights, const whitening& noise)
    : d_columns(noise.columns)
{
    const floats white = whitened(all, weights, noise);
    choose_symbols(all, white);
    const int branches = 1 << d_bits;
    d_sent.resize(branches * d_columns);
    for (int k = 0; k < all.size(); k++)
        if (lies_within(all[k], d_delay, d_bits)) {
            int place = 0;
            for (int lag = 0; lag < d_bits; lag++)
                place = 2 * place + (all[k].bits >> (d_delay + lag) & 1);
            std::copy_n(&white[k * d_columns], d_columns, &d_sent[place * d_columns]);
        }
    // A sum of products of signs, for all of their values, is the Hadamard transform.
    for (size_t half = d_columns; half < d_sent.size(); half *= 2)
        for (size_t first = 0; first < d_sent.size(); first += 2 * half)
            for (size_t at = first; at < first + half; at++) {
                const float clear = d_sent[at], set = d_sent[at + half];
                d_sent[at] = clear + set;
                d_sent[at + half] = clear - set;
            }
    d_by_column.resize(d_sent.size());
    d_sizes.resize(branches);
    for (int c = 0; c < d_columns; c++)
        for (int b = 0; b < branches; b++) {
            const float sent = d_by_column[c * branches + b] = d_sent[b * d_columns + c];
            d_sizes[b] += sent * sent / 2;
        }
}

void short_trellis::choose_symbols(const terms& all, const floats& white)
{
    const floats energies = squares_of(white, d_columns);
    const float total = std::reduce(energies.begin() + 1, energies.end());
    for (int bits = loops::branch_costs::least_bits; bits <= most_bits; bits++) {
        floats within(span - bits + 1); // by the delay
        for (int k = 1; k < all.size(); k++) {
            const int newest = __builtin_ctz(all[k].bits), end = 32 - __builtin_clz(all[k].bits);
            for (int delay = std::max(0, end - bits); delay <= std::min(newest, span - bits);
                 delay++)
                within[delay] += energies[k];
        }
        const auto best = std::max_element(within.begin(), within.end());
        d_bits = bits;
        d_delay = best - within.begin();
        if (total - *best <= tail_share * total)
            break;
    }
}

int short_trellis::branch_of(const float* d) const
{
    int branch = 0;
    for (int lag = 0; lag < d_bits; lag++)
        branch = 2 * branch + (d[-lag] < 0);
    return branch;
}

void short_trellis::add_sent(const float* d, floats& rows) const
{
    int branch = branch_of(d - 1);
    for (size_t at = 0; at < rows.size(); at += d_columns) {
        branch = branch / 2 | (*d++ < 0) << (d_bits - 1);
        for (int c = 0; c < d_columns; c++)
            rows[at + c] += d_sent[branch * d_columns + c];
    }
}

floats short_trellis::llrs(const float* d, const floats& rows) const
{
    const int steps = rows.size() / d_columns, branches = 1 << d_bits;
    const std::unique_ptr<float[]> matches(new float[steps * branches]);
    floats out(steps);
    chosen().rows.multiply({rows.data(), d_columns}, d_by_column.data(), steps, d_columns, branches,
                           matches.get());
    chosen().solver.weigh_branches({d_sizes.data(), matches.get(), d_bits, steps},
                                   branch_of(d - 1) / 2, out.data());
    return out;
}

} // namespace gr::diruwb::streams
