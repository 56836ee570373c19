// SPDX-License-Identifier: GPL-3.0-or-later
// What it costs to flip the bits of a decision. T is a number, or a vector with a decision a lane.
#pragma once

#include "solver_loops.h"

#include <algorithm>
#include <vector>

namespace gr::diruwb::loops {
namespace { // each instruction set gets its own copy

template <class T>
class flip_weigher
{
public:
    explicit flip_weigher(const flip_problem& problem)
        : d_problem(problem), d_size(problem.size), d_band(problem.band), d_cuts(d_size * d_band),
          d_reaching(d_size)
    {
    }

    /// Writes the costs (size, band) of one decision, and returns its squared error.
    T weigh(const T* observations, const T* x, T* costs)
    {
        std::fill_n(costs, d_size * d_band, T{});
        T squares{};
        for (int m = 0; m < d_problem.count; m++) {
            const float* a = d_problem.a + size_t(m) * d_size * d_size;
            const T model = d_problem.chained ? cut_chain(a, x) : cut_entries(a, x);
            const T error = observations[m] - model;
            squares += error * error;
            add_costs(error, costs);
        }
        return squares;
    }

private:
    // Both of these sum the terms of one form whose sign changes with a bit. cut(n, k) gets those
    // that change with bit n and also with bit n + k. They return the sum of all terms.

    T cut_entries(const float* a, const T* x)
    {
        T total{};
        for (int n = 0; n < d_size; n++) {
            const float* row = a + n * d_size;
            T sum{};
            for (int j = 0; j < d_size; j++)
                sum += row[j] * x[j];
            cut(n, 0) = sum * x[n];
            total += sum * x[n] / 2;
            for (int k = 1; k < std::min(d_band, d_size - n); k++)
                cut(n, k) = row[n + k] * x[n] * x[n + k];
        }
        return total;
    }

    // A bit of a chain turns all later entries, and so the terms that reach across it.
    T cut_chain(const float* a, const T* x)
    {
        std::fill(d_reaching.begin(), d_reaching.end(), T{});
        T total{};
        for (int n = 1; n < d_size; n++) {
            T across{};
            for (int j = d_size - 1; j >= n; j--) {
                d_reaching[j] += a[(n - 1) * d_size + j] * x[n - 1] * x[j];
                across += d_reaching[j];
                if (j - n < d_band)
                    cut(n, j - n) = across;
            }
            total += d_reaching[n];
        }
        return total;
    }

    /// Those of the form that was cut last, which has this error.
    void add_costs(T error, T* costs)
    {
        const auto growth = [error](T change) { return change * (error + change / 2); };
        for (int n = 1; n < d_size; n++) {
            const T first = 2 * cut(n, 0);
            costs[n * d_band] += growth(first);
            for (int k = 1; k < std::min(d_band, d_size - n); k++) {
                const T second = 2 * cut(n + k, 0), both = first + second - 4 * cut(n, k);
                costs[n * d_band + k] += growth(both) - growth(first) - growth(second);
            }
        }
    }

    T& cut(int n, int k) { return d_cuts[n * d_band + k]; }

    const flip_problem d_problem;
    const int d_size, d_band;
    std::vector<T> d_cuts;
    std::vector<T> d_reaching; ///< for each entry of a chain, its terms with the entries before n
};

} // namespace
} // namespace gr::diruwb::loops
