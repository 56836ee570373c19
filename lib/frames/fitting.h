// SPDX-License-Identifier: GPL-3.0-or-later
// The samples that pulses of known polarities give through a response g, and the g that fits them.
#pragma once

#include "link.h"

namespace gr::diruwb::frames {

/// The variance of one real sample's noise, from what a model leaves.
double noise_variance(view residual);

/// The energy of g in each symbol period, behind the receive filter.
floats profile_of(const link& air, view g);

/// Rows of one symbol period, as a linear function of `length` samples of g.
///
/// The polarities begin so long before the first row that they hold all pulses whose echoes reach
/// it: `periods_reached(length) - 1` symbols.
class pulse_train
{
public:
    pulse_train(const link& air, floats polarities, long length);

    /// The rows that g gives.
    rows through(view g) const;

    /// The sum over all pulses of the samples from that pulse on, times its polarity.
    rows correlation(view received) const;

    /// The g with the least squared error. Each row counts with its weight, if there are any.
    /// A `ridge` pulls g towards 0, as much as so many more pulses without an echo would. Without
    /// one, g is zero in the periods at either end that are known to hold next to nothing.
    rows fit(view received, const floats& weights = {}, float ridge = 0) const;

private:
    /// A row for each pulse from `first` on, with the part of g that it puts into a symbol period.
    struct placement {
        rows matrix;
        long first;
    };

    placement placed(view g) const;
    rows collected(view placed) const;
    long end_of_repeats(long n) const;
    floats gram() const;
    floats first_rows_of_gram() const;
    rows times_gram(const floats& gram, view g, float ridge) const;
    floats gram(const floats& weights) const;

    const link& d_air;
    floats d_a;    ///< the polarities
    long d_length; ///< of g
    long d_pulses; ///< that reach one row
    long d_rows;
};

} // namespace gr::diruwb::frames
