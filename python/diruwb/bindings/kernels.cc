// SPDX-License-Identifier: GPL-3.0-or-later
// The hot loops on NumPy arrays, as the module gnuradio.diruwb._kernels. Each releases the GIL.
#include "kernels/kernels.h"
#include "kernels/burst_filter.h"
#include "kernels/fft_filter.h"
#include "kernels/flips.h"
#include "kernels/interior_point.h"
#include "kernels/interpolate.h"
#include "kernels/sliding_window.h"
#include "kernels/steps.h"

#include <gnuradio/fec/cc_decoder.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cmath>
#include <optional>

namespace py = pybind11;
using namespace gr::diruwb::kernels;
using floats = py::array_t<float, py::array::c_style | py::array::forcecast>;
using bytes = py::array_t<uint8_t, py::array::c_style | py::array::forcecast>;
using writable = py::array_t<float, py::array::c_style>;
using unlocked = py::gil_scoped_release;

static void require(bool condition, const char* what)
{
    if (!condition)
        throw py::value_error(what);
}

static void require_forms(const floats& a)
{
    require(a.ndim() == 3 && a.shape(1) == a.shape(2) && a.size(), "forms must be (M, n, n)");
}

static void require_hyperplanes(const floats& planes)
{
    require(planes.size() == max_rank * rounding_trials, "hyperplanes must be (max_rank, trials)");
}

static floats
correlate(const floats& in, const std::vector<int>& delays, int length, int dumps, int width)
{
    require(!delays.empty() && *std::min_element(delays.begin(), delays.end()) > 0 && width > 0,
            "the delays must be positive");
    require(0 < dumps && dumps <= length, "each dump needs a sample");
    const windows layout(delays, length, dumps, width);
    const py::ssize_t symbols = (in.size() - layout.cuts.back()) / layout.edges.back();
    floats y({std::max<py::ssize_t>(0, symbols), py::ssize_t(layout.lags() * dumps)});
    const unlocked gil;
    chosen().correlate(in.data(), y.shape(0), layout, y.mutable_data());
    return y;
}

static floats fir(const floats& in, const floats& taps, int stride)
{
    require(taps.size() > 0 && stride > 0, "a filter needs taps and a stride");
    floats out(std::max<py::ssize_t>(0, in.size() - (taps.size() - 1) * stride));
    const unlocked gil;
    chosen().fir(in.data(), out.size(), taps.data(), taps.size(), stride, out.mutable_data());
    return out;
}

static void add_noise(writable data, uint64_t key, uint64_t first, float sigma)
{
    float* values = data.mutable_data();
    const unlocked gil;
    chosen().add_noise(values, data.size(), key, first, sigma);
}

static floats resample(const floats& in, int width, double start, double step, size_t count)
{
    require(width > 0 && std::abs(start) < 1e15 && std::abs(step - 1) <= max_clock_error,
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
        interpolation_taps(fractions.at(k), taps.mutable_data(k));
    }
    return taps;
}

static void require_observations(const sparse_forms& forms, const floats& observations)
{
    require(observations.ndim() == 2 && observations.shape(1) == forms.count,
            "observations must be (blocks, M)");
}

/// The factors, and an outcome for each block.
static py::tuple
relax(const sparse_forms& forms, const floats& observations, int rank, int sweeps, float tolerance)
{
    require_observations(forms, observations);
    require(rank == 4 || rank == 8 || rank == max_rank, "the rank must be 4, 8 or 16");
    const py::ssize_t blocks = observations.shape(0);
    floats factors({blocks, py::ssize_t(forms.size), py::ssize_t(rank)});
    py::array_t<outcome> outcomes(blocks);
    // About as many sweeps as take a vector of blocks the time in which `relax_exactly` does one.
    const int patience = std::min(forms.size * forms.size / 3, sweeps / 2);
    {
        const unlocked gil;
        chosen().relax(forms, observations.data(), blocks, {rank, sweeps, tolerance, patience},
                       factors.mutable_data(), outcomes.mutable_data());
    }
    return py::make_tuple(factors, outcomes);
}

static floats
relax_each_exactly(const sparse_forms& forms, const floats& observations, float tolerance)
{
    require_observations(forms, observations);
    const py::ssize_t blocks = observations.shape(0), size = forms.size;
    floats solutions({blocks, size, size});
    const unlocked gil;
    for (py::ssize_t n = 0; n < blocks; n++)
        relax_exactly(forms, observations.data() + n * forms.count, tolerance,
                      solutions.mutable_data() + n * size * size);
    return solutions;
}

static floats refine(const sparse_forms& forms,
                     const floats& observations,
                     const floats& factors,
                     const floats& hyperplanes)
{
    require(factors.ndim() == 3 && factors.shape(1) == forms.size && factors.shape(2) <= max_rank &&
                observations.size() == factors.shape(0) * forms.count,
            "factors must be (blocks, n, rank) and observations (blocks, M)");
    require_hyperplanes(hyperplanes);
    const py::ssize_t blocks = factors.shape(0), rank = factors.shape(2);
    floats x({blocks, py::ssize_t(forms.size)});
    const unlocked gil;
    for (py::ssize_t n = 0; n < blocks; n++)
        chosen().refine(forms, observations.data() + n * forms.count,
                        factors.data() + n * forms.size * rank, rank, hyperplanes.data(),
                        x.mutable_data() + n * forms.size);
    return x;
}

static sliding_window make_window(const floats& a,
                                  bool chained,
                                  int past,
                                  int watched,
                                  const std::vector<std::pair<int, int>>& ranks_and_sweeps,
                                  float tolerance,
                                  const std::optional<floats>& hyperplanes)
{
    require_forms(a);
    require(past >= 0 && past + 1 < a.shape(1), "a window needs an unknown symbol");
    std::vector<solver_settings> attempts;
    for (const auto& [rank, sweeps] : ranks_and_sweeps) {
        require(rank == 4 || rank == 8, "a window's rank must be 4 or 8");
        attempts.push_back({rank, sweeps, tolerance, sweeps / 2});
    }
    std::vector<float> planes;
    if (hyperplanes) {
        require_hyperplanes(*hyperplanes);
        planes.assign(hyperplanes->data(), hyperplanes->data() + hyperplanes->size());
    }
    return {a.data(), int(a.shape(0)), int(a.shape(1)), chained, past, watched, attempts, planes};
}

/// Decides the windows that begin at `starts`, and returns how many it could settle in a row.
static size_t slide(sliding_window& window,
                    const floats& observations,
                    const std::vector<py::ssize_t>& starts,
                    writable symbols)
{
    require(size_t(observations.size()) == starts.size() * window.count(),
            "observations must be (windows, M)");
    for (const py::ssize_t start : starts)
        require(start >= 0 && start + window.span() <= symbols.size(), "a window is out of range");
    float* decided = symbols.mutable_data();
    const unlocked gil;
    size_t done = 0;
    while (done < starts.size() &&
           window.decide(observations.data() + done * window.count(), decided + starts[done]))
        done++;
    return done;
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

static std::pair<floats, floats>
flip_costs_of_each(const floats& a, bool chained, const floats& o, const floats& x, int band)
{
    require_forms(a);
    require(o.ndim() == 2 && o.shape(1) == a.shape(0), "observations must be (blocks, M)");
    require(x.ndim() == 2 && x.shape(0) == o.shape(0) && x.shape(1) == a.shape(1) && band > 0,
            "decisions must be (blocks, n)");
    floats costs({x.shape(0), x.shape(1), py::ssize_t(band)}), squares(x.shape(0));
    {
        const unlocked gil;
        for (py::ssize_t b = 0; b < x.shape(0); b++)
            squares.mutable_at(b) = flip_costs(a.data(), a.shape(0), a.shape(1), chained, o.data(b),
                                               x.data(b), band, costs.mutable_data(b));
    }
    return {costs, squares};
}

// gr-fec's own binding has no call that decodes an array.
static bytes viterbi(const bytes& soft, int memory, const std::vector<int>& polynomials)
{
    const int rate = polynomials.size(), count = soft.size() / rate - memory;
    require(count > memory && soft.size() % rate == 0, "a codeword must outlast the code's memory");
    const auto decoder =
        gr::fec::code::cc_decoder::make(count, memory + 1, rate, polynomials, 0, 0, CC_TERMINATED);
    bytes bits(count);
    {
        const unlocked gil;
        decoder->generic_work(const_cast<uint8_t*>(soft.data()), bits.mutable_data());
    }
    return bits;
}

PYBIND11_MODULE(_kernels, m)
{
    PYBIND11_NUMPY_DTYPE(outcome, sweeps, settled);
    m.attr("MAX_RANK") = max_rank;
    m.attr("ROUNDING_TRIALS") = rounding_trials;
    m.attr("INTERPOLATION_REACH") = interpolation_reach;
    m.attr("MAX_CLOCK_ERROR") = max_clock_error;
    m.def("instruction_set", [] { return chosen().name; });
    m.def("settling_gap", py::vectorize(settling_gap<float>));
    m.def("correlate", &correlate);
    m.def("fir", &fir);
    m.def("add_noise", &add_noise, py::arg().noconvert(), py::arg(), py::arg(), py::arg());
    m.def("interpolate", &resample);
    m.def("fractional_taps", &fractional_taps);
    m.def("flip_costs", &flip_costs_of_each);
    m.def("viterbi", &viterbi);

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

    py::class_<sparse_forms>(m, "SparseForms")
        .def(py::init([](const floats& a, float threshold, bool chained) {
            require_forms(a);
            return sparse_forms(a.data(), a.shape(0), a.shape(1), threshold, chained);
        }))
        .def("relax", &relax)
        .def("relax_exactly", &relax_each_exactly)
        .def("refine", &refine);

    py::class_<sliding_window>(m, "SlidingWindow")
        .def(py::init(&make_window))
        .def("slide", &slide, py::arg(), py::arg(), py::arg().noconvert());
}
