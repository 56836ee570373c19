// SPDX-License-Identifier: GPL-3.0-or-later
// The interference filter's first look at a spectrum, which mostly shows that there is nothing.
#pragma once

#include "rows.h"

namespace gr::diruwb::frames {

/// The power of the bins that are more than `tall` times their level.
///
/// A bin's level is the `rank`-th highest of its siblings, each taken with the two bins beside it.
/// `siblings` has a row of so many for each bin.
double
tall_power(const float* powers, long bins, const int* siblings, int count, int rank, float tall);

} // namespace gr::diruwb::frames
