// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels.h"

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace gr::diruwb::kernels {

#define DIRUWB_KERNEL_SET(name)                                                                    \
    namespace name {                                                                               \
    extern const sample_kernels samples;                                                           \
    extern const solver_kernels solver;                                                            \
    extern const row_kernels rows;                                                                 \
    extern const transform_kernels transform;                                                      \
    static const kernel_set set{#name, samples, solver, rows, transform};                          \
    }

DIRUWB_KERNEL_SET(plain)
DIRUWB_KERNEL_SET(generic)
#ifdef DIRUWB_X86
DIRUWB_KERNEL_SET(avx2)
DIRUWB_KERNEL_SET(avx512)
#endif

std::vector<const kernel_set*> available()
{
    std::vector<const kernel_set*> sets{&plain::set, &generic::set};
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

static const kernel_set& choose()
{
    const auto sets = available();
    const char* wanted = std::getenv("DIRUWB_KERNELS");
    if (!wanted || !*wanted)
        return *sets.back();
    std::string names;
    for (const kernel_set* set : sets) {
        if (std::string(wanted) == set->name)
            return *set;
        names += std::string(" ") + set->name;
    }
    throw std::invalid_argument(std::string("DIRUWB_KERNELS is '") + wanted +
                                "', but this CPU runs only:" + names);
}

const kernel_set& chosen()
{
    static const kernel_set& set = choose();
    return set;
}

} // namespace gr::diruwb::kernels
