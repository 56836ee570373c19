// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of the detectors.
#pragma once

#include "block_queue.h"
#include "branches.h"
#include "problem.h"
#include "trellis.h"

namespace gr::diruwb::loops {

/// Solves the relaxation for each block of the queue, until it has no more and all are given back.
///
/// The method is limited-memory BFGS on the rows of V, which are made unit again after each step.
/// It corrects each row's `mobility` by the last step alone: more would save less than they cost.
/// Every block begins at the same V, and its result does not depend on the others.
using relax_fn = void(const sparse_forms& forms,
                      const solver_settings& settings,
                      block_queue& queue);

/// Rounds one factor (forms.size, rank) along each of `rounding_trials` hyperplanes, descends
/// from each by flipping one entry or, if the forms are chained, also all from one entry on, and
/// writes the best x, with x[0] = 1. The first trial is not a hyperplane but rounding by sign.
template <class Forms>
using refine_fn = void(const Forms& forms,
                       const float* observations,
                       const float* factor,
                       int rank,
                       const float* hyperplanes,
                       float* x);

/// Blocks with their observations (blocks, forms.count) and signs (blocks, forms.size, trials).
struct descents {
    const float *observations, *starts;
    size_t blocks;
    int trials;
};

/// Descends from each of those starts as `refine` does, and writes each block's best x. It is the
/// faster one where the forms are large and few starts are alike, as among several users.
using descend_fn = void(const sparse_forms& forms, const descents& given, float* x);

/// Observation m is modelled as the sum over i < j of a[m][i][j] x[i] x[j], for symmetric forms
/// a (count, size, size) without a diagonal. Bit n is x[n], or x[n - 1] x[n] if `chained`.
struct flip_problem {
    const float* a;
    int count, size;
    bool chained;
    int band; ///< bits are flipped in pairs if they are fewer places apart than this
};

/// What it costs to flip the bits of decisions x (blocks, size), alone and in pairs, for
/// observations (blocks, count).
///
/// In costs (blocks, size, band), [n][0] is the growth of half the squared error when bit n is
/// flipped. [n][k] is what flipping bits n and n + k together costs more than the two alone.
/// `squares` (blocks) gets the squared error of x itself.
using flip_costs_fn = void(const flip_problem& problem,
                           const float* observations,
                           const float* x,
                           size_t blocks,
                           float* costs,
                           float* squares);

/// Searches the trellis for each block of observations, after the same `known` entries of x.
/// `soft` (blocks, symbols) gets the signs of the best x. Each size is what the best path costs
/// more in which that bit is the other one. No block's result depends on the others.
using search_fn =
    void(const trellis& plan, const float* o, size_t blocks, const float* known, float* soft);

struct solver_loops {
    relax_fn* relax;
    refine_fn<sparse_forms>* refine;
    refine_fn<dense_forms>* refine_dense;
    descend_fn* descend;
    flip_costs_fn* flip_costs;
    search_fn* search;
    weigh_branches_fn* weigh_branches;
    agreements_fn* agreements;
};

} // namespace gr::diruwb::loops
