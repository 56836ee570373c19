// SPDX-License-Identifier: GPL-3.0-or-later
#include "../solver_kernels.h"

namespace gr::diruwb::kernels::DIRUWB_ISA {

relax_fn relax;
refine_fn refine;
flip_costs_fn flip_costs;

extern const solver_kernels solver;
const solver_kernels solver{relax, refine, flip_costs};

} // namespace gr::diruwb::kernels::DIRUWB_ISA
