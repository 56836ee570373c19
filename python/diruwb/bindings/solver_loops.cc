// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver_loops.h"

#include "loops/interior_point.h"
#include "loops/steps.h"

using namespace gr::diruwb::loops;

static void require_observations(const py::array& observations, py::ssize_t count)
{
    require(observations.ndim() == 2 && observations.shape(1) == count,
            "observations must be (blocks, M)");
}

/// The a, the traces and the scale.
template <class Array>
static py::tuple forms_of(const Array& kernels)
{
    require_forms(kernels);
    const py::ssize_t count = kernels.shape(0), size = kernels.shape(1);
    floats a({count, size, size});
    doubles traces(count);
    double scale;
    {
        const unlocked gil;
        scale = make_forms(kernels.data(), count, size, a.mutable_data(), traces.mutable_data());
    }
    return py::make_tuple(a, traces, scale);
}

/// Observations (blocks, M) with the shift and the scale of the forms.
template <class Array>
static floats normalise(const Array& observations, const doubles& traces, double scale)
{
    require_observations(observations, traces.size());
    floats o({observations.shape(0), traces.size()});
    normalise_observations(observations.data(), o.shape(0), traces.data(), traces.size(), scale,
                           o.mutable_data());
    return o;
}

/// The factors, and an outcome for each block.
static py::tuple
relax(const sparse_forms& forms, const floats& observations, int rank, int steps, float tolerance)
{
    require_observations(observations, forms.count);
    require_rank(rank);
    const py::ssize_t blocks = observations.shape(0);
    floats factors({blocks, py::ssize_t(forms.size), py::ssize_t(rank)});
    py::array_t<outcome> outcomes(blocks);
    // About as many steps as take a vector of blocks the time in which `relax_exactly` does one.
    const int patience = std::min(3 * forms.size * forms.size, steps / 2);
    block_batch batch(forms, rank, observations.data(), blocks, factors.mutable_data(),
                      outcomes.mutable_data());
    {
        const unlocked gil;
        chosen().solver.relax(forms, {rank, steps, tolerance, patience, forms.size - 1}, batch);
    }
    return py::make_tuple(factors, outcomes);
}

static floats
relax_each_exactly(const sparse_forms& forms, const floats& observations, float tolerance)
{
    require_observations(observations, forms.count);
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

static floats descend(const sparse_forms& forms, const floats& observations, const floats& starts)
{
    require_observations(observations, forms.count);
    require(starts.ndim() == 3 && starts.shape(0) == observations.shape(0) &&
                starts.shape(1) == forms.size && starts.shape(2) > 0,
            "starts must be (blocks, n, trials)");
    floats x({starts.shape(0), starts.shape(1)});
    const unlocked gil;
    chosen().solver.descend(
        forms, {observations.data(), starts.data(), size_t(x.shape(0)), int(starts.shape(2))},
        x.mutable_data());
    return x;
}

static std::pair<floats, floats>
flip_costs_of_each(const floats& a, bool chained, const floats& o, const floats& x, int band)
{
    require_forms(a);
    require_observations(o, a.shape(0));
    require(x.ndim() == 2 && x.shape(0) == o.shape(0) && x.shape(1) == a.shape(1) && band > 0,
            "decisions must be (blocks, n)");
    floats costs({x.shape(0), x.shape(1), py::ssize_t(band)}), squares(x.shape(0));
    {
        const unlocked gil;
        chosen().solver.flip_costs({a.data(), int(a.shape(0)), int(a.shape(1)), chained, band},
                                   o.data(), x.data(), x.shape(0), costs.mutable_data(),
                                   squares.mutable_data());
    }
    return {costs, squares};
}

static trellis make_trellis(const floats& a,
                            int periods,
                            int known,
                            int memory,
                            bool chained,
                            float noise,
                            float negligible)
{
    require_forms(a);
    const repeated_forms forms{a.data(), int(a.shape(0)), int(a.shape(1)), periods, known};
    require(periods > 0 && known > 0 && known < forms.size, "a trellis needs an unknown symbol");
    require(memory > 0 && memory <= 20 && noise > 0, "the memory or the noise is out of range");
    const unlocked gil;
    return {forms, {memory, chained, noise, negligible}};
}

static floats search(const trellis& plan, const floats& observations, const floats& known)
{
    require(observations.ndim() == 2 && observations.shape(1) == plan.observations,
            "observations must be (blocks, periods M)");
    require(known.size() == plan.known, "the trellis was made for another number of known symbols");
    floats soft({observations.shape(0), py::ssize_t(plan.symbols())});
    const unlocked gil;
    chosen().solver.search(plan, observations.data(), soft.shape(0), known.data(),
                           soft.mutable_data());
    return soft;
}

void bind_solver_loops(py::module_& m)
{
    PYBIND11_NUMPY_DTYPE(outcome, steps, settled);
    m.attr("MAX_RANK") = max_rank;
    m.attr("ROUNDING_TRIALS") = rounding_trials;
    m.def("settling_gap", py::vectorize(settling_gap<float>));
    m.def("flip_costs", &flip_costs_of_each);
    m.def("forms_of", &forms_of<floats>, py::arg().noconvert());
    m.def("forms_of", &forms_of<doubles>);
    m.def("normalise", &normalise<floats>, py::arg().noconvert(), py::arg(), py::arg());
    m.def("normalise", &normalise<doubles>);

    py::class_<sparse_forms>(m, "SparseForms")
        .def(py::init([](const floats& a, float threshold, bool chained) {
            require_forms(a);
            return sparse_forms(a.data(), a.shape(0), a.shape(1), threshold, chained);
        }))
        .def("relax", &relax)
        .def("relax_exactly", &relax_each_exactly)
        .def("refine", &refine)
        .def("descend", &descend);
    py::class_<trellis>(m, "Trellis").def(py::init(&make_trellis)).def("search", &search);
}
