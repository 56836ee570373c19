// SPDX-License-Identifier: GPL-3.0-or-later
// Following a frame's clock, carrier and response, one segment after the other.
#pragma once

#include "estimation.h"

#include <functional>

namespace gr::diruwb::frames {

/// The symbols from `begin` to `end`. The functions make what most frames never need.
struct followed_segment {
    long begin, end;
    rows g;
    long time;                     ///< at which its samples begin
    std::function<rows()> samples; ///< for y: without their gain but with their phase
    std::function<floats()> noise; ///< in proportion to each symbol's noise variance
};

/// A frame after its pilots. The lists have a place for each symbol, from the header's on.
struct track {
    std::vector<followed_segment> segments;
    floats soft, matched; ///< as a segment gives them
    floats gains; ///< the signal's size against the pilots'; NaN where the decisions were poor
    alignment at; ///< at the frame's end
};

/// Decides the symbols from `begin` to `total` coherently, and learns from those decisions.
track follow(const link& air, const stream& from, estimate known, long begin, long total);

/// The same for a delay that wanders about the clock's line, as that of a microphone which sways.
track follow_wandering(const link& air, const stream& from, estimate known, long begin, long total);

} // namespace gr::diruwb::frames
