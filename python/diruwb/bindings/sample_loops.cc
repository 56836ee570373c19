// SPDX-License-Identifier: GPL-3.0-or-later
#include "loops.h"

#include "loops/burst_filter.h"
#include "loops/fft_filter.h"
#include "loops/interpolate.h"
#include "loops/loops.h"
#include "loops/signal_noise.h"

#include <cmath>

using namespace gr::diruwb::loops;

/// Each row of a matrix is filtered by itself.
static floats fir(const floats& in, const floats& taps, int stride)
{
    require(taps.size() > 0 && stride > 0, "a filter needs taps and a stride");
    const bool matrix = in.ndim() == 2;
    const py::ssize_t rows = matrix ? in.shape(0) : 1, length = matrix ? in.shape(1) : in.size();
    const py::ssize_t count = std::max<py::ssize_t>(0, length - (taps.size() - 1) * stride);
    floats out = matrix ? floats({rows, count}) : floats(count);
    const unlocked gil;
    for (py::ssize_t row = 0; row < rows; row++)
        chosen().samples.fir(in.data() + row * length, count, taps.data(), taps.size(), stride,
                             out.mutable_data() + row * count);
    return out;
}

static void add_noise(writable data, uint64_t key, uint64_t first, float sigma)
{
    float* values = data.mutable_data();
    const unlocked gil;
    chosen().samples.add_noise(values, data.size(), key, first, sigma);
}

static floats resample(const floats& in, int width, double start, double step, size_t count)
{
    require(width > 0 && std::abs(start) < 1e15 && std::abs(step - 1) <= max_rate_error,
            "the clock is out of range");
    floats out(count * width);
    const unlocked gil;
    interpolate(in.data(), in.size() / width, width, start, step, count, out.mutable_data());
    return out;
}

static floats fractional_taps(const py::array_t<double>& fractions)
{
    floats taps({fractions.size(), py::ssize_t(2 * interpolation_reach)});
    for (py::ssize_t k = 0; k < fractions.size(); k++) {
        require(fractions.at(k) >= 0 && fractions.at(k) <= 1, "a fraction is out of range");
        interpolator::wide().taps(fractions.at(k), taps.mutable_data(k));
    }
    return taps;
}

static void add_convolution(fft_filter& filter, const floats& in, writable out)
{
    const size_t count = in.size() / filter.width();
    require(size_t(out.size()) >= (count + filter.ntaps() - 1) * filter.width(),
            "the output is too short");
    float* sum = out.mutable_data();
    const unlocked gil;
    filter.add_convolution(in.data(), count, sum);
}

static size_t add_bursts(burst_filter& filter, const floats& in, bool whole, writable out)
{
    const size_t count = in.size() / filter.width();
    require(size_t(out.size()) >= (count + filter.ntaps() - 1) * filter.width(),
            "the output is too short");
    float* sums = out.mutable_data();
    const unlocked gil;
    return filter.add_convolution(in.data(), count, whole, sums);
}

static py::array_t<double> covariance_of(const floats& waveforms,
                                         py::ssize_t symbols,
                                         const windows& layout,
                                         const std::vector<float>& by_lag,
                                         int width)
{
    require(waveforms.ndim() == 2 && waveforms.shape(0) > 0 && symbols > 0 &&
                waveforms.shape(1) >= (symbols - 1) * layout.period + layout.span,
            "each waveform needs a row that covers all windows");
    require(!by_lag.empty() && width > 0, "the noise needs a variance and a width");
    const py::ssize_t count = symbols * layout.columns();
    py::array_t<double> covariance({count, count});
    const unlocked gil;
    signal_by_noise(waveforms.data(), waveforms.shape(0), waveforms.shape(1), symbols, layout,
                    {by_lag, width}, covariance.mutable_data());
    return covariance;
}

void bind_sample_loops(py::module_& m)
{
    m.attr("INTERPOLATION_REACH") = interpolation_reach;
    m.def("fir", &fir);
    m.def("add_noise", &add_noise, py::arg().noconvert(), py::arg(), py::arg(), py::arg());
    m.def("interpolate", &resample);
    m.def("fractional_taps", &fractional_taps);
    m.def("signal_by_noise", &covariance_of);

    py::class_<fft_filter>(m, "FftFilter")
        .def(py::init([](const floats& taps, int width) {
            require((width == 1 || width == 2) && taps.size() >= width, "a filter needs taps");
            return fft_filter(taps.data(), taps.size() / width, width);
        }))
        .def("add_convolution", &add_convolution, py::arg(), py::arg().noconvert());

    py::class_<burst_filter>(m, "BurstFilter")
        .def(py::init([](const floats& taps, int width, size_t period) {
            require((width == 1 || width == 2) && taps.size() >= width && period,
                    "a filter needs taps");
            return burst_filter(taps.data(), taps.size() / width, width, period);
        }))
        .def("add_convolution", &add_bursts, py::arg(), py::arg(), py::arg().noconvert());
}
