// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver_loops.h"

using namespace gr::diruwb::loops;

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
    {
        const unlocked gil;
        chosen().solver.search(plan, observations.data(), soft.shape(0), known.data(),
                               soft.mutable_data());
    }
    return soft;
}

void bind_trellis(py::module_& m)
{
    py::class_<trellis>(m, "Trellis").def(py::init(&make_trellis)).def("search", &search);
}
