// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels.h"

#include "kernels/flips.h"
#include "kernels/interior_point.h"
#include "kernels/kernels.h"
#include "kernels/sliding_window.h"
#include "kernels/steps.h"

#include <optional>

using namespace gr::diruwb::kernels;

static void require_forms(const floats& a)
{
    require(a.ndim() == 3 && a.shape(1) == a.shape(2) && a.size(), "forms must be (M, n, n)");
}

static void require_hyperplanes(const floats& planes)
{
    require(planes.size() == max_rank * rounding_trials, "hyperplanes must be (max_rank, trials)");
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
        chosen().solver.relax(forms, observations.data(), blocks,
                              {rank, sweeps, tolerance, patience}, factors.mutable_data(),
                              outcomes.mutable_data());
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
        chosen().solver.refine(forms, observations.data() + n * forms.count,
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

void bind_solver_kernels(py::module_& m)
{
    PYBIND11_NUMPY_DTYPE(outcome, sweeps, settled);
    m.attr("MAX_RANK") = max_rank;
    m.attr("ROUNDING_TRIALS") = rounding_trials;
    m.def("settling_gap", py::vectorize(settling_gap<float>));
    m.def("flip_costs", &flip_costs_of_each);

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
