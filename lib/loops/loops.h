// SPDX-License-Identifier: GPL-3.0-or-later
// The hot loops, as plain functions on arrays. Nothing here knows of GNU Radio or Python.
//
// Complex samples are interleaved floats throughout: callers double offsets and lengths.
#pragma once

#include "row_loops.h"
#include "sample_loops.h"
#include "solver_loops.h"
#include "transform_loops.h"

#include <vector>

namespace gr::diruwb::loops {

struct loop_set {
    const char* name;
    const sample_loops& samples;
    const solver_loops& solver;
    const row_loops& rows;
    const transform_loops& transform;
};

/// The sets that this CPU can run, slowest first: the plain twins, then the tuned ones.
std::vector<const loop_set*> available();

/// The fastest of them, or the one that the environment variable DIRUWB_KERNELS names.
const loop_set& chosen();

} // namespace gr::diruwb::loops
