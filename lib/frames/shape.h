// SPDX-License-Identifier: GPL-3.0-or-later
// Where the energy of a response lies, behind the receive filter.
#pragma once

#include "link.h"

namespace gr::diruwb::frames {

/// Places count the samples of the unfiltered response.
struct shape {
    long best_origin; ///< of the latest window that catches 99 % of the most that any window can
    double rms_width;
};

shape shape_of(const link& air, view g);

} // namespace gr::diruwb::frames
