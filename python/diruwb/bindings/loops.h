// SPDX-License-Identifier: GPL-3.0-or-later
// What the parts of the module gnuradio.diruwb._loops share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using floats = py::array_t<float, py::array::c_style | py::array::forcecast>;
using doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;
using bytes = py::array_t<uint8_t, py::array::c_style | py::array::forcecast>;
using integers = py::array_t<int, py::array::c_style | py::array::forcecast>;
using writable = py::array_t<float, py::array::c_style>;
using unlocked = py::gil_scoped_release;

inline void require(bool condition, const char* what)
{
    if (!condition)
        throw py::value_error(what);
}

void bind_correlations(py::module_& m);
void bind_frames(py::module_& m);
void bind_spectra(py::module_& m);
void bind_sample_loops(py::module_& m);
void bind_solver_loops(py::module_& m);
void bind_sliding_window(py::module_& m);
void bind_stream_model(py::module_& m);
void bind_learning(py::module_& m);
void bind_tracker(py::module_& m);
