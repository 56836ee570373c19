// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

/// For loops that are bound by their loads: the compiler would load a vector again for each use.
static inline vec in_register(vec v)
{
#ifdef __x86_64__
    asm("" : "+v"(v));
#endif
    return v;
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
