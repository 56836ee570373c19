// SPDX-License-Identifier: GPL-3.0-or-later
#include "../survivors.h"
#include "simd.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

void search(const trellis& plan, const float* o, size_t blocks, const float* known, float* soft)
{
    survivors<vec>::search(plan, o, blocks, known, soft);
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
