// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of the relaxation.
#pragma once

#include "problem.h"

#include <cstddef>

namespace gr::diruwb::kernels {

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

struct solver_kernels {
    relax_fn* relax;
    refine_fn* refine;
    relax_one_fn* relax_one;
};

} // namespace gr::diruwb::kernels
