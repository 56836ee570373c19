// SPDX-License-Identifier: GPL-3.0-or-later
// The hot loops, as plain functions on arrays. Nothing here knows of GNU Radio or Python.
//
// Complex samples are interleaved floats throughout: callers double offsets and lengths.
#pragma once

#include "problem.h"

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::diruwb::kernels {

/// Where an autocorrelator's windows lie in a symbol period.
struct windows {
    /// `dumps` parts of windows that are `length` samples long, for samples of `width` floats.
    windows(const std::vector<int>& delays, int length, int dumps, int width)
    {
        for (const int delay : delays)
            edges.push_back(edges.back() + delay * width);
        for (long k = 1; k <= dumps; k++)
            cuts.push_back(int(k * length / dumps) * width);
    }

    int lags() const { return int(edges.size()) - 1; }
    int dumps() const { return int(cuts.size()) - 1; }

    std::vector<int> edges{0}; ///< where each window opens, and then the symbol period
    std::vector<int> cuts{0};  ///< where each part of a window begins, and then its length
};

/// y[n][i][k] = sum over cuts[k] <= t < cuts[k + 1] of s[edges[i] + t] * s[edges[i + 1] + t],
/// with s = in + n * edges.back(), for n < symbols.
using correlate_fn = void(const float* in, size_t symbols, const windows& layout, float* y);

/// out[t] = sum over k < ntaps of taps[k] * in[t + k * stride], for t < count.
using fir_fn =
    void(const float* in, size_t count, const float* taps, int ntaps, int stride, float* out);

/// Adds sigma times the values first, first + 1, ... of the normal sequence that `key` names.
using add_noise_fn = void(float* data, size_t count, uint64_t key, uint64_t first, float sigma);

/// Solves the relaxation for each row of observations (blocks, forms.count). Writes the factors
/// V (blocks, forms.size, rank), and how each solve ended.
using relax_fn = void(const sparse_forms& forms,
                      const float* observations,
                      size_t blocks,
                      const solver_settings& settings,
                      float* factors,
                      outcome* outcomes);

/// Rounds one factor (forms.size, rank) along each of `rounding_trials` hyperplanes, descends
/// from each by flipping one entry or, if the forms are chained, also all from one entry on, and
/// writes the best x, with x[0] = 1. The first trial is not a hyperplane but rounding by sign.
using refine_fn = void(const sparse_forms& forms,
                       const float* observations,
                       const float* factor,
                       int rank,
                       const float* hyperplanes,
                       float* x);

/// The relaxation of one block at rank 4 or 8, from the start that `factor` holds.
/// The observations are padded like the forms. Only the first `watched` bits need to be settled.
using relax_one_fn = outcome(const dense_forms& forms,
                             const float* observations,
                             const solver_settings& settings,
                             int watched,
                             float* factor);

struct kernel_set {
    const char* name;
    correlate_fn* correlate;
    fir_fn* fir;
    add_noise_fn* add_noise;
    relax_fn* relax;
    refine_fn* refine;
    relax_one_fn* relax_one;
};

/// The sets that this CPU can run, slowest first: the plain twins, then the tuned ones.
std::vector<const kernel_set*> available();

/// The fastest of them, or the one that the environment variable DIRUWB_KERNELS names.
const kernel_set& chosen();

} // namespace gr::diruwb::kernels
