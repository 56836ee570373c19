// SPDX-License-Identifier: GPL-3.0-or-later
// A frame's own filter, against interferers too weak to stand out from the signal.
//
// Once the pilots are subtracted, such an interferer stands out from the noise. The filter lowers
// its band to the noise's level, and the rest of the receiver takes it for part of the channel.
#pragma once

#include "link.h"

namespace gr::diruwb::frames {

/// Taps without delay, from the rows of the pilots. There are none if the noise is white enough.
rows whitening_taps(const link& air, view residual, view expected);

} // namespace gr::diruwb::frames
