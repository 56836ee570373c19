// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver_loops.h"

#include "loops/whitener.h"

using namespace gr::diruwb::loops;

/// The kernels of one symbol period, and the covariance of so many.
static std::pair<floats, doubles> steady_model(const stream_layout& layout,
                                               const floats& response,
                                               int origin,
                                               int older,
                                               int newer,
                                               int periods)
{
    require(older >= 0 && newer >= 0 && periods > 0, "a model needs symbols and periods");
    const py::ssize_t columns = layout.integrators.columns(), size = older + newer + 2;
    floats kernels({columns, size, size});
    doubles covariance({periods * columns, periods * columns});
    {
        const unlocked gil;
        const steady_period period(layout, response.data(), response.size(), origin, older, newer);
        period.kernels(kernels.mutable_data());
        period.covariance(periods, covariance.mutable_data());
    }
    return {kernels, covariance};
}

static stream_layout make_layout(const windows& integrators,
                                 int width,
                                 const std::vector<int>& delays,
                                 const std::vector<int>& polarities,
                                 const std::vector<float>& filter)
{
    require(polarities.size() == delays.size() + 1 && !filter.empty() && width > 0,
            "a stream needs Np + 1 polarities and a filter");
    return {integrators, width, delays, polarities, filter};
}

static steady_kernels in_window(const floats& values, int periods, int symbols)
{
    require(periods > 0 && symbols > 0, "a window needs symbols and periods");
    return steady_of(values);
}

static floats window_kernels(const floats& values, int periods, int symbols, int newest)
{
    const steady_kernels steady = in_window(values, periods, symbols);
    floats kernels({periods * steady.columns, 1 + symbols, 1 + symbols});
    const unlocked gil;
    repeat_kernels(steady, {periods, symbols, newest}, kernels.mutable_data());
    return kernels;
}

/// The covariance of what the symbols outside that window add.
static doubles window_stray(const floats& values, int periods, int symbols, int newest)
{
    const steady_kernels steady = in_window(values, periods, symbols);
    doubles stray({periods * steady.columns, periods * steady.columns});
    const unlocked gil;
    stray_covariance(steady, {periods, symbols, newest}, stray.mutable_data());
    return stray;
}

/// The kernels of the observations times their whitener, and that whitener.
static std::pair<floats, floats> whiten(const floats& kernels, const doubles& covariance)
{
    require_forms(kernels);
    const py::ssize_t count = kernels.shape(0), size = kernels.shape(1);
    require(covariance.size() == count * count, "the covariance must be (M, M)");
    floats white({count, size, size}), whitener({count, count});
    {
        const unlocked gil;
        require(find_whitener(covariance.data(), count, whitener.mutable_data()),
                "the covariance is not positive definite");
        chosen().rows.multiply({whitener.data(), count}, kernels.data(), count, count, size * size,
                               white.mutable_data());
    }
    return {white, whitener};
}

void bind_stream_model(py::module_& m)
{
    m.def("window_kernels", &window_kernels);
    m.def("window_stray", &window_stray);
    m.def("whiten", &whiten);
    py::class_<stream_layout>(m, "StreamLayout")
        .def(py::init(&make_layout))
        .def("model", &steady_model);
}
