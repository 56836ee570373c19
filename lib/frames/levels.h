// SPDX-License-Identifier: GPL-3.0-or-later
// What stands between a stretch's samples and the response's model of them.
#pragma once

#include "rows.h"

namespace gr::diruwb::frames {

/// A gain for each row of samples, and a ripple that all rows share.
///
/// The ripple repeats with the pulses that carry no data, whose sign in each row is in `signs`. It
/// is a transmitter's carrier leak, or a spectral line of the signal that a notch has taken out.
class levels
{
public:
    levels() = default;
    levels(const rows& received, floats signs, complexes first_gains);

    /// Fits the gains and the ripple anew, so that the rows match the expected ones. The ripple
    /// comes from the rows from `begin` to `end` alone, whose decisions are the surest.
    void refit(view expected, long begin, long end);

    complexes gains;
    rows level; ///< the rows without gains and ripple

private:
    void add_ripple(rows& to, float factor) const;
    void find_ripple(view expected, long begin, long end);

    rows d_received, d_ripple;
    floats d_signs;
};

} // namespace gr::diruwb::frames
