// SPDX-License-Identifier: GPL-3.0-or-later
// A frame's own time and carrier, as seen in the received samples.
#pragma once

#include "link.h"
#include "stream.h"

namespace gr::diruwb::frames {

/// Frame time t, in the transmitter's samples, is received sample start + t step.
struct alignment {
    double start = 0;
    double step = 1;
    double carrier_cycles = 0; ///< a sample
    std::complex<double> dc_offset = 0;
    double level = 1;
    rows whitening = {}; ///< taps without delay against a weak interferer, if there are any

    double position(double time) const { return start + time * step; }

    /// The alignment whose time 0 is that frame time.
    alignment later(double time) const;

    /// So many samples from that frame time on, without offsets and divided by the level.
    rows read(const link& air, const stream& from, long time, long count) const;

    /// The same for whole symbol periods, with a row for each.
    rows read_rows(const link& air, const stream& from, long first, long end) const;
};

} // namespace gr::diruwb::frames
