// SPDX-License-Identifier: GPL-3.0-or-later
// What the bindings of the detectors' loops share.
#pragma once

#include "loops.h"

#include "loops/loops.h"
#include "loops/steady_stream.h"

inline void require_forms(const py::array& a)
{
    require(a.ndim() == 3 && a.shape(1) == a.shape(2) && a.size(), "forms must be (M, n, n)");
}

inline void require_hyperplanes(const floats& planes)
{
    using namespace gr::diruwb::loops;
    require(planes.size() == max_rank * rounding_trials, "hyperplanes must be (max_rank, trials)");
}

inline void require_rank(int rank)
{
    require(rank == 4 || rank == 8 || rank == 16, "the rank must be 4, 8 or 16");
}

inline gr::diruwb::loops::steady_kernels steady_of(const floats& values)
{
    require_forms(values);
    return {values.data(), int(values.shape(0)), int(values.shape(1))};
}
