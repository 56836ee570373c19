// SPDX-License-Identifier: GPL-3.0-or-later
// The samples of arrays, and of the class Tape in receive/tape.py, as lib/frames/ reads them.
#pragma once

#include "loops.h"

#include "frames/stream.h"

#include <pybind11/complex.h>

namespace gr::diruwb::frames {

/// The samples of a float32 or complex64 array, which must outlive the view.
inline view samples_of(const py::handle& samples, int width)
{
    using complex_array = py::array_t<complex, py::array::c_style>;
    require(width == 2 ? complex_array::check_(samples) : writable::check_(samples),
            "the samples are not of the link's type");
    const auto array = py::reinterpret_borrow<py::array>(samples);
    return {static_cast<const float*>(array.data()), array.size(), 1, width};
}

/// An array that shares those samples.
inline py::array as_array(const rows& samples)
{
    const py::capsule owner(new rows(samples), [](void* kept) { delete static_cast<rows*>(kept); });
    const auto type = samples.width == 2 ? py::dtype::of<complex>() : py::dtype::of<float>();
    return {type, samples.samples(), samples.data, owner};
}

/// Calls `work(stream)` on a Tape without the GIL, and tells the Tape of an overrun.
template <class Work>
auto reading(const py::object& tape, int width, Work work)
{
    const py::list pieces(tape.attr("pieces"));
    stream from{{}, tape.attr("begin").cast<long>(), width};
    for (const py::handle piece : pieces)
        from.pieces.push_back(samples_of(piece, width));
    auto result = [&] {
        const unlocked gil;
        return work(from);
    }();
    if (from.overrun)
        tape.attr("overrun") = true;
    return result;
}

} // namespace gr::diruwb::frames
