// SPDX-License-Identifier: GPL-3.0-or-later
// The samples of a Tape, as the C++ reads them.
#pragma once

#include "rows.h"

namespace gr::diruwb::frames {

/// The part of a stream that is held, in pieces that follow each other. All else counts as zeros.
struct stream {
    std::vector<view> pieces;
    long begin;
    int width;
    mutable bool overrun = false; ///< a read has reached beyond the end

    /// So many samples from `first` on. They are copied only if no one piece has them all.
    rows raw(long first, long count) const;

    /// (sample - dc_offset) / level, with zero for NaN, infinities and absurd values.
    rows read(long first, long count, std::complex<double> dc_offset, double level) const;
};

} // namespace gr::diruwb::frames
