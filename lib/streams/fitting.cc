// SPDX-License-Identifier: GPL-3.0-or-later
#include "fitting.h"

#include "loops/loops.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::diruwb::streams {

using loops::chosen;

constexpr int sweeps = 2;         // over the weights, which begin near their goal
constexpr float renewal = 0.25f;  // the share of the prior that a segment replaces
constexpr float by_chance = 1.5f; // standard deviations: a term that shows less is left out
constexpr float same = 0.8f;      // the agreement of two terms that cannot be told apart
constexpr float any_size = 1e20f; // the variance of the constant

term_sums::term_sums(const terms& all, const float* y, int columns, const float* d, floats& room)
    : matches(all.size() * columns), d_signs(all.packed(d)), d_agreements(all.size())
{
    std::vector<int> numbers(all.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    all.values(numbers, d, segment, room);
    chosen().rows.multiply({room.data(), segment}, y, all.size(), segment, columns, matches.data());
}

const floats& term_sums::agreements(int term)
{
    floats& sums = d_agreements[term];
    if (sums.empty()) {
        sums.resize(d_signs.size());
        chosen().solver.agreements(d_signs[term], d_signs.data(), sums.size(), sums.data());
    }
    return sums;
}

static floats matches_of(const segments& from)
{
    floats matches;
    for (const term_sums* each : from)
        add_to(matches, each->matches);
    return matches;
}

fitter::fitter(const floats& weights, int columns)
    : d_columns(columns), d_terms(weights.size() / columns), d_excess(weights), d_used(d_terms)
{
    for (float& excess : d_excess)
        excess *= excess;
    d_variances = d_excess;
    std::fill_n(d_variances.begin(), columns, any_size);
    std::iota(d_used.begin(), d_used.end(), 0);
}

floats fitter::agreements(const segments& from) const
{
    const auto add_scaled = chosen().rows.add_scaled;
    floats sums(d_used.size() * d_terms);
    for (size_t n = 0; n < d_used.size(); n++)
        for (term_sums* each : from) {
            float* row = &sums[n * d_terms];
            add_scaled(row, 1, each->agreements(d_used[n]).data(), d_terms, row);
        }
    return sums;
}

floats fitter::explained(const floats& agreements, const floats& weights) const
{
    floats matches(weights.size());
    chosen().rows.multiply({agreements.data(), 1, d_terms},
                           rows_of(weights, d_used, d_columns).data(), d_terms, d_used.size(),
                           d_columns, matches.data());
    return matches;
}

// One term at a time gets its best weights, which converges however alike the terms are.
void fitter::fit(const segments& from, const floats& noise, floats& weights) const
{
    const int used = d_used.size(), columns = d_columns;
    const float rows = from.size() * segment;
    const floats all = agreements(from), matches = matches_of(from);
    floats among_used(used * used), own = rows_of(weights, d_used, columns), taken(columns);
    std::vector<long> starts(used);
    for (int n = 0; n < used; n++) {
        starts[n] = n * columns;
        for (int k = 0; k < used; k++)
            among_used[n * used + k] = all[n * d_terms + d_used[k]];
    }
    for (int sweep = 0; sweep < sweeps; sweep++)
        for (int n = 0; n < used; n++) {
            chosen().rows.sum_rows(own.data(), starts.data(), &among_used[n * used], used, columns,
                                   taken.data());
            const float* variance = &d_variances[d_used[n] * columns];
            const float* match = &matches[d_used[n] * columns];
            float* weight = &own[n * columns];
#pragma omp simd
            for (int c = 0; c < columns; c++)
                weight[c] = (rows * weight[c] + match[c] - taken[c]) *
                            (variance[c] / (rows * variance[c] + noise[c]));
        }
    std::fill(weights.begin(), weights.end(), 0);
    for (int n = 0; n < used; n++)
        std::copy_n(&own[n * columns], columns, &weights[d_used[n] * columns]);
}

void fitter::expect(const segments& from, const floats& noise, const floats& weights)
{
    const float rows = from.size() * segment, least = by_chance * std::sqrt(2.0f * d_columns);
    floats seen = weights, errors(d_columns);
    add_to(seen, matches_of(from), 1 / rows);
    add_to(seen, explained(agreements(from), weights), -1 / rows);
    add_to(errors, noise, 1 / rows);
    floats strengths(d_terms);
    std::vector<int> strong;
    for (int k = 1; k < d_terms; k++) {
        float *excess = &d_excess[k * d_columns], strength = 0;
        const float* own = &seen[k * d_columns];
#pragma omp simd reduction(+ : strength)
        for (int c = 0; c < d_columns; c++) {
            excess[c] += renewal * (own[c] * own[c] - errors[c] - excess[c]);
            strength += excess[c] / errors[c];
        }
        if (strength <= least)
            continue;
        strong.push_back(k);
        strengths[k] = strength;
        for (int c = 0; c < d_columns; c++)
            d_variances[k * d_columns + c] = (1 - least / strength) * std::max(excess[c], 0.0f);
    }
    std::stable_sort(strong.begin(), strong.end(),
                     [&](int a, int b) { return strengths[a] > strengths[b]; });
    // In a short PRBS some terms are the same. The weaker must not take weight from the stronger.
    d_used = {0};
    for (const int k : strong) {
        const floats& sums = from.back()->agreements(k);
        const auto is_same = [&](int used) { return std::abs(sums[used]) > same * segment; };
        if (std::none_of(d_used.begin(), d_used.end(), is_same))
            d_used.push_back(k);
    }
}

floats fitter::between(const floats& one, const floats& other, term_sums& own) const
{
    floats way = other, best = one, slope(d_columns), bend(d_columns, 1e-20f);
    add_to(way, one, -1);
    const floats all = agreements({&own});
    const floats by_one = explained(all, one), by_way = explained(all, way);
    for (const int k : d_used)
        for (int c = 0, at = k * d_columns; c < d_columns; c++, at++) {
            slope[c] += way[at] * (own.matches[at] - by_one[at]);
            bend[c] += way[at] * by_way[at];
        }
    for (int c = 0; c < d_columns; c++) {
        const float share = bend[c] > 0 ? std::clamp(slope[c] / bend[c], 0.0f, 1.0f) : 0;
        for (const int k : d_used)
            best[k * d_columns + c] += share * way[k * d_columns + c];
    }
    return best;
}

} // namespace gr::diruwb::streams
