// SPDX-License-Identifier: GPL-3.0-or-later
#include "../solver_loops.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

relax_fn relax;
refine_fn refine;
flip_costs_fn flip_costs;
search_fn search;

extern const solver_loops solver;
const solver_loops solver{relax, refine, flip_costs, search};

} // namespace gr::diruwb::loops::DIRUWB_ISA
