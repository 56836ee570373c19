// SPDX-License-Identifier: GPL-3.0-or-later
// What the bindings of the detectors' loops share.
#pragma once

#include "loops.h"

#include "loops/loops.h"

using doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;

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

void bind_sliding_window(py::module_& m);
void bind_stream_model(py::module_& m);
