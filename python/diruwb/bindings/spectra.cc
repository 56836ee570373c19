// SPDX-License-Identifier: GPL-3.0-or-later
// What the interference filter does at the sample rate.
#include "kernels.h"

#include "frames/interference.h"
#include "kernels/fourier.h"

#include <algorithm>
#include <cmath>

using integers = py::array_t<int, py::array::c_style | py::array::forcecast>;

/// A power spectrum for each run of `segments`. NaN and infinities make it zero.
static floats powers(gr::diruwb::kernels::periodogram& spectra, const floats& runs, int segments)
{
    const py::ssize_t bins = spectra.bins(),
                      run = segments * spectra.window().size() * spectra.width();
    require(segments > 0 && runs.size() % run == 0, "the samples must be whole runs");
    floats out({runs.size() / run, bins});
    float* power = out.mutable_data();
    const unlocked gil;
    for (py::ssize_t first = 0; first < runs.size(); first += run, power += bins) {
        spectra.sum(runs.data() + first, segments, power);
        int wild = 0;
        for (py::ssize_t f = 0; f < bins; f++)
            wild |= !(power[f] < 3e38f / bins);
        if (wild)
            std::fill_n(power, bins, 0.0f);
    }
    return out;
}

static py::array_t<double>
tall_powers(const floats& spectra, const integers& siblings, int rank, float tall)
{
    require(spectra.ndim() == 2 && siblings.ndim() == 2 && siblings.shape(0) == spectra.shape(1) &&
                spectra.shape(1) > 1,
            "spectra must be (groups, bins) and siblings (bins, count)");
    const py::ssize_t bins = spectra.shape(1);
    py::array_t<double> out(spectra.shape(0));
    double* totals = out.mutable_data();
    const unlocked gil;
    int outside = 0;
    for (py::ssize_t k = 0, count = siblings.size(); k < count; k++)
        outside |= unsigned(siblings.data()[k]) >= unsigned(bins);
    require(!outside, "a sibling is no bin");
    for (py::ssize_t n = 0; n < spectra.shape(0); n++)
        totals[n] = gr::diruwb::frames::tall_power(spectra.data() + n * bins, bins, siblings.data(),
                                                   siblings.shape(1), rank, tall);
    return out;
}

void bind_spectra(py::module_& m)
{
    py::class_<gr::diruwb::kernels::periodogram>(m, "Periodogram")
        .def(py::init([](size_t size, int width) {
            require(size > 1 && (width == 1 || width == 2), "a segment needs samples");
            return gr::diruwb::kernels::periodogram(size, width);
        }))
        .def("powers", &powers);
    m.def("tall_powers", &tall_powers);
}
