// SPDX-License-Identifier: GPL-3.0-or-later
// From a frame's pilots to its response and noise level.
#pragma once

#include "link.h"
#include "timing.h"

#include <optional>

namespace gr::diruwb::frames {

/// What the pilots tell. Pilot 0 has the first sample of g at frame time 0.
struct estimate {
    alignment at;
    rows g;
    double noise_variance;
    double pulse_energy;
    double unexplained = INFINITY; ///< as `pilot_fit` has it, but only of a weak frame
    bool has_moved = true;         ///< whether the gain or the phase changed during the pilots
};

/// For a frame whose strongest echoes arrive near that sample. Nothing if no frame is there.
std::optional<estimate> estimate_from_pilots(const link& air, const stream& from, long position);

} // namespace gr::diruwb::frames
