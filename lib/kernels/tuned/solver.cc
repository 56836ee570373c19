// SPDX-License-Identifier: GPL-3.0-or-later
#include "../solver_kernels.h"

namespace gr::diruwb::kernels::DIRUWB_ISA {

relax_fn relax;
refine_fn refine;
relax_one_fn relax_one;

extern const solver_kernels solver;
const solver_kernels solver{relax, refine, relax_one};

} // namespace gr::diruwb::kernels::DIRUWB_ISA
