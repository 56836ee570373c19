// SPDX-License-Identifier: GPL-3.0-or-later
// What stands between a segment's samples and the response's model of them.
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

    /// Fits the gains and the ripple anew, so that the rows match the expected ones, and returns
    /// what is then left of them. The ripple comes from the rows from `begin` to `end` alone, whose
    /// decisions are the surest.
    rows refit(view expected, long begin, long end);

    const complexes& gains() const { return d_gains; }

    /// The rows without gains and ripple.
    rows level() const;

    /// Those from the row `first` on, less a model of them.
    rows level_less(view model, long first = 0) const;

private:
    void set_gains(complexes gains);
    void add_ripple(rows& to, float factor, long first = 0) const;
    void find_ripple(view residual, view expected, long first);

    complexes d_gains, d_inverses;
    rows d_received, d_ripple;
    floats d_signs;
};

} // namespace gr::diruwb::frames
