// SPDX-License-Identifier: GPL-3.0-or-later
// The hot loops, as plain functions on arrays. Nothing here knows of GNU Radio or Python.
//
// Complex samples are interleaved floats throughout: callers double offsets and lengths.
#pragma once

#include "row_kernels.h"
#include "sample_kernels.h"
#include "solver_kernels.h"
#include "transform_kernels.h"

#include <vector>

namespace gr::diruwb::kernels {

struct kernel_set {
    const char* name;
    const sample_kernels& samples;
    const solver_kernels& solver;
    const row_kernels& rows;
    const transform_kernels& transform;
};

/// The sets that this CPU can run, slowest first: the plain twins, then the tuned ones.
std::vector<const kernel_set*> available();

/// The fastest of them, or the one that the environment variable DIRUWB_KERNELS names.
const kernel_set& chosen();

} // namespace gr::diruwb::kernels
