// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver_loops.h"

#include "loops/sliding_window.h"

#include <pybind11/functional.h>

#include <algorithm>
#include <optional>

using namespace gr::diruwb::loops;

using positions = py::array_t<size_t, py::array::c_style | py::array::forcecast>;

/// What each window observes: so many rows from its start on, where the first start is row 0.
/// With weights (M, M), each window gets their product with that.
static floats window_observations(const floats& rows,
                                  const positions& starts,
                                  size_t periods,
                                  const std::optional<floats>& weights)
{
    require(rows.ndim() == 2 && rows.size() && starts.size(), "there must be rows and windows");
    const py::ssize_t windows = starts.size(), count = periods * rows.shape(1);
    floats seen({windows, count});
    for (py::ssize_t w = 0; w < windows; w++) {
        const size_t first = starts.data()[w] - starts.data()[0], known = rows.shape(0);
        require(first < known && first + periods <= known, "a window is out of range");
        std::copy_n(rows.data(first), count, seen.mutable_data(w));
    }
    if (!weights)
        return seen;
    require(weights->size() == count * count, "weights must be (M, M)");
    const auto transposed = weights->attr("T").cast<floats>();
    floats weighted({windows, count});
    const unlocked gil;
    chosen().rows.multiply({seen.data(), count}, transposed.data(), windows, count, count,
                           weighted.mutable_data());
    return weighted;
}

static sliding_window make_window(const floats& a,
                                  bool chained,
                                  int past,
                                  int watched,
                                  const std::vector<std::pair<int, int>>& ranks_and_steps,
                                  float tolerance,
                                  const std::optional<floats>& hyperplanes)
{
    require_forms(a);
    require(past >= chained && past + watched < a.shape(1) && watched > 0,
            "a window needs unknown symbols, and a chain a decided one");
    std::vector<solver_settings> attempts;
    for (const auto& [rank, steps] : ranks_and_steps) {
        require_rank(rank);
        attempts.push_back({rank, steps, tolerance, steps / 2, watched});
    }
    std::vector<float> planes;
    if (hyperplanes) {
        require_hyperplanes(*hyperplanes);
        planes.assign(hyperplanes->data(), hyperplanes->data() + hyperplanes->size());
    }
    const unlocked gil;
    return {a.data(), int(a.shape(0)), int(a.shape(1)), chained, past, attempts, planes};
}

static void slide(const sliding_window& window,
                  const floats& observations,
                  const positions& places,
                  writable x,
                  writable sizes,
                  const sliding_window::last_resort& otherwise)
{
    const std::vector<size_t> starts(places.data(), places.data() + places.size());
    require(size_t(observations.size()) == starts.size() * window.count(),
            "observations must be (windows, M)");
    require(sizes.size() == x.size(), "there must be a size for each entry of x");
    const size_t past = window.past(), unknown = window.unknown(), symbols = x.size();
    for (size_t w = 0; w < starts.size(); w++) {
        require(past <= starts[w] && starts[w] < symbols && starts[w] + unknown <= symbols,
                "a window is out of range");
        require(w == 0 || starts[w] - starts[w - 1] <= unknown,
                "the windows must be in order, without gaps");
    }
    float *decided = x.mutable_data(), *decided_sizes = sizes.mutable_data();
    const unlocked gil;
    window.decide(chosen(), observations.data(), starts, decided, decided_sizes, otherwise);
}

void bind_sliding_window(py::module_& m)
{
    m.def("window_observations", &window_observations);
    py::class_<sliding_window>(m, "SlidingWindow")
        .def(py::init(&make_window))
        .def("slide", &slide, py::arg(), py::arg(), py::arg().noconvert(), py::arg().noconvert(),
             py::arg());
}
