// SPDX-License-Identifier: GPL-3.0-or-later
#include "loops.h"

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace gr::diruwb::loops {

#define DIRUWB_LOOP_SET(name)                                                                      \
    namespace name {                                                                               \
    extern const sample_loops samples;                                                             \
    extern const solver_loops solver;                                                              \
    extern const row_loops rows;                                                                   \
    extern const transform_loops transform;                                                        \
    static const loop_set set{#name, samples, solver, rows, transform};                            \
    }

DIRUWB_LOOP_SET(plain)
DIRUWB_LOOP_SET(generic)
#ifdef DIRUWB_X86
DIRUWB_LOOP_SET(avx2)
DIRUWB_LOOP_SET(avx512)
#endif

std::vector<const loop_set*> available()
{
    std::vector<const loop_set*> sets{&plain::set, &generic::set};
#ifdef DIRUWB_X86
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        sets.push_back(&avx2::set);
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl"))
            sets.push_back(&avx512::set);
    }
#endif
    return sets;
}

static const loop_set& choose()
{
    const auto sets = available();
    const char* wanted = std::getenv("DIRUWB_KERNELS");
    if (!wanted || !*wanted)
        return *sets.back();
    std::string names;
    for (const loop_set* set : sets) {
        if (std::string(wanted) == set->name)
            return *set;
        names += std::string(" ") + set->name;
    }
    throw std::invalid_argument(std::string("DIRUWB_KERNELS is '") + wanted +
                                "', but this CPU runs only:" + names);
}

const loop_set& chosen()
{
    static const loop_set& set = choose();
    return set;
}

} // namespace gr::diruwb::loops
