// SPDX-License-Identifier: GPL-3.0-or-later
#include "sliding_window.h"

#include <algorithm>
#include <cmath>

namespace gr::diruwb::kernels {

/// The forms among the unknown symbols, with room for a first row that each window fills.
static sparse_forms unknown_part(const float* a, int count, int size, bool chained, int past)
{
    std::vector<float> part;
    for (int m = 0; m < count; m++)
        for (int i = past; i < size; i++)
            for (int j = past; j < size; j++)
                part.push_back(i == past || j == past ? 1 : a[(size_t(m) * size + i) * size + j]);
    return {part.data(), count, size - past, 0, chained};
}

sliding_window::sliding_window(const float* a,
                               int count,
                               int size,
                               bool chained,
                               int past,
                               int watched,
                               std::vector<solver_settings> attempts,
                               std::vector<float> hyperplanes)
    : d_past(past), d_watched(std::min(watched, size - past - 1)), d_attempts(std::move(attempts)),
      d_whole(count, size, chained), d_window(count, size - past, chained),
      d_sparse(unknown_part(a, count, size, chained, past)), d_hyperplanes(std::move(hyperplanes)),
      d_known(past + 1, 1), d_observed(d_whole.padded), d_row(d_whole.padded), d_x(size - past)
{
    for (const solver_settings& settings : d_attempts)
        d_starts.push_back(starting_factor(d_sparse, settings.rank));
    for (int m = 0; m < count; m++)
        for (int i = 0; i < size; i++)
            for (int j = 0; j < size; j++, a++)
                d_whole.at(i, j)[m] = i == j ? 0 : *a;
    for (int i = 1; i < d_window.size; i++)
        for (int j = 1; j < d_window.size; j++)
            std::copy_n(d_whole.at(past + i, past + j), count, d_window.at(i, j));
}

void sliding_window::fold(const float* observations, const float* symbols)
{
    const int count = d_whole.count, padded = d_whole.padded;
    // A weighted sum of the vectors (i, 0), (i, 1), ... is a filter whose stride is one vector.
    const auto combine = [&](int i, int terms, float* out) {
        chosen().samples.fir(d_whole.at(i, 0), padded, d_known.data(), terms, padded, out);
    };
    std::copy_n(symbols, d_past, d_known.begin() + 1);
    std::copy_n(observations, count, d_observed.begin());
    for (int i = 1; i <= d_past; i++) {
        combine(i, i, d_row.data());
        for (int m = 0; m < count; m++)
            d_observed[m] -= symbols[i - 1] * d_row[m];
    }
    for (int j = 1; j < d_window.size; j++) {
        combine(d_past + j, d_past + 1, d_window.at(j, 0));
        std::copy_n(d_window.at(j, 0), count, d_window.at(0, j));
    }
}

void sliding_window::share_first_row()
{
    for (int j = 1; j < d_window.size; j++) {
        for (int m = 0; m < d_window.count; m++) {
            const float entry = d_window.at(j, 0)[m];
            d_sparse.value[d_sparse.rows[0][m].begin + j - 1] = entry;
            d_sparse.value[d_sparse.rows[j][m].begin] = entry;
        }
    }
}

int sliding_window::relax()
{
    for (size_t k = 0; k < d_attempts.size(); k++) {
        d_factor = d_starts[k];
        const outcome end = chosen().solver.relax_one(d_window, d_observed.data(), d_attempts[k],
                                                      d_watched, d_factor.data());
        if (end.sweeps >= 0)
            return end.settled ? d_attempts[k].rank : 0;
    }
    return 0;
}

bool sliding_window::decide(const float* observations, float* symbols)
{
    fold(observations, symbols);
    const int rank = relax();
    if (!rank)
        return false;
    float weakest = 1;
    for (int i = 1; i <= d_watched; i++)
        weakest = std::min(weakest, std::abs(soft_bit(d_sparse, d_factor.data(), rank, i)));
    round_by_sign(d_sparse, d_factor.data(), rank, d_x.data());
    // Where the relaxation is this sure of every sign, searching around it finds nothing better.
    constexpr float sure = 0.5f;
    if (!d_hyperplanes.empty() && weakest < sure) {
        share_first_row();
        chosen().solver.refine(d_sparse, d_observed.data(), d_factor.data(), rank,
                               d_hyperplanes.data(), d_x.data());
    }
    std::copy(d_x.begin() + 1, d_x.end(), symbols + d_past);
    return true;
}

} // namespace gr::diruwb::kernels
