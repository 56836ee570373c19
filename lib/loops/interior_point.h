// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "problem.h"

namespace gr::diruwb::loops {

/// Solves the relaxation of one block until its decision is settled, or as far as doubles allow.
/// Writes X (forms.size, forms.size).
///
/// This is a primal-dual interior-point method. A step costs far more than one of the low-rank
/// solver, but a weak bit needs no more steps than a strong one. Where many X are optimal, it
/// finds the one in their middle.
void relax_exactly(const sparse_forms& forms, const float* observations, float tolerance, float* x);

} // namespace gr::diruwb::loops
