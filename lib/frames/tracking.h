// SPDX-License-Identifier: GPL-3.0-or-later
// Following a frame's clock, carrier and response, one stretch after the other.
#pragma once

#include "estimation.h"

namespace gr::diruwb::frames {

/// The symbols from `begin` to `end`, for the detectors that decide from y.
struct leg {
    long begin, end;
    rows g;
    long time;    ///< at which its samples begin
    rows samples; ///< they have lost their gain but kept their phase
};

/// A frame after its pilots. The lists have a place for each symbol, from the header's on.
struct track {
    std::vector<leg> legs;
    floats soft, matched, noise; ///< as a stretch gives them
    floats gains; ///< the signal's size against the pilots'; NaN where the decisions were poor
    alignment at; ///< at the frame's end
};

/// Decides the symbols from `begin` to `total` coherently, and learns from those decisions.
track follow(const link& air, const stream& from, estimate known, long begin, long total);

} // namespace gr::diruwb::frames
