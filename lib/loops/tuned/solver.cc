// SPDX-License-Identifier: GPL-3.0-or-later
#include "../survivors.h"
#include "simd.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

relax_fn relax;
refine_fn<sparse_forms> refine;
refine_fn<dense_forms> refine_dense;
descend_fn descend;
flip_costs_fn flip_costs;
weigh_branches_fn weigh_branches;
agreements_fn agreements;

extern const solver_loops solver;
const solver_loops solver{relax,          refine,     refine_dense,
                          descend,        flip_costs, survivors<vec>::search,
                          weigh_branches, agreements};

} // namespace gr::diruwb::loops::DIRUWB_ISA
