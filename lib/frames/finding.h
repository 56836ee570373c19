// SPDX-License-Identifier: GPL-3.0-or-later
// What the frame finder does at the sample rate. It does not know the timing, so its windows last
// a whole symbol period.
#pragma once

#include "link.h"
#include "timing.h"

namespace gr::diruwb::frames {

/// y (symbols, lines) for so many pieces of `piece_symbols`, from the sample `begin` on. On a real
/// link, the lines join each pulse to the next `reach`.
///
/// It reads as many more pieces as the last windows need. If the receive filter passes a DC offset,
/// each piece loses its mean first.
rows observe_pieces(
    const link& air, const stream& from, long begin, long piece_symbols, long pieces, int reach);

/// The symbols before a position from which on `second_look` gathers the pilots' energy.
constexpr long second_look_lead = 1;

/// A closer look at a weak match with the pilots, whose strongest echoes begin near that sample.
///
/// The finder multiplies each pulse with the next. Here each is multiplied with the same pulse of
/// many later symbols. Every such lag tells about as much as the finder's whole score, with noise
/// of its own. That would be too slow for all samples, but is cheap for a few places. It needs no
/// carrier or clock, and returns the mean square of the lags' scores, which is 1 without pilots.
double second_look(const link& air, const stream& from, long position);

} // namespace gr::diruwb::frames
