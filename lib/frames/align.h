// SPDX-License-Identifier: GPL-3.0-or-later
// From a frame's pilots to its level, DC offset, carrier and clock, before the channel is known.
#pragma once

#include "link.h"
#include "timing.h"

namespace gr::diruwb::frames {

/// The median of the periods' peaks from that sample on: a burst or a neighbour does not set it.
double level_of(const stream& from, long first, long period, long periods);

/// For a frame whose strongest echoes arrive near that sample, where frame time then begins.
alignment align(const link& air, const stream& from, long position);

/// For each pilot symbol, the sum of the samples from each of its pulses on, times that pulse's
/// polarity. Such a row is about Np times the response. The samples may begin with a later pilot.
rows despread(const link& air, view filtered, long length, long first_pilot = 0);

} // namespace gr::diruwb::frames
