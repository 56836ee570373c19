// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd.h"

namespace gr::diruwb::kernels::DIRUWB_ISA {

extern const kernel_set set;
const kernel_set set{DIRUWB_ISA_NAME, correlate, fir, add_noise, relax, refine, relax_one};

} // namespace gr::diruwb::kernels::DIRUWB_ISA
