// SPDX-License-Identifier: GPL-3.0-or-later
// The carrier offset of a complex link.
//
// An offset turns the product of two pulses by an angle that grows with their delay. That gives the
// offset roughly, over a wide range. The turn from one pilot to the next gives it finely.
#pragma once

#include "link.h"

namespace gr::diruwb::frames {

/// Writes y (symbols, Np) of filtered samples, with its imaginary part and windows of a period.
void complex_products(const link& air, view filtered, long symbols, complex* y);

/// The offsets that suit the pilots in the first `lags` periods of those samples, the smallest
/// first. There are several if the delays share a factor, or nearly so.
std::vector<double> rough_offsets(const link& air, view filtered, long lags);

struct rotation {
    double cycles;   ///< from one row to the next, from -0.5 to 0.5
    double strength; ///< the energy of the rows' sum without it
};

/// The rotation that is left in despread pilots, of which each row holds one symbol.
rotation turn_per_row(view despread);

} // namespace gr::diruwb::frames
