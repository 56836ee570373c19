// SPDX-License-Identifier: GPL-3.0-or-later
// The response that explains a frame's pilots, and the noise that is left.
#pragma once

#include "fitting.h"
#include "timing.h"

namespace gr::diruwb::frames {

/// `g` begins at frame time 0, and gives `expected` for the rows of the pilots that are used.
class pilot_fit
{
public:
    /// For a frame whose strongest echoes arrive near time 0 of that alignment.
    pilot_fit(const link& air, const stream& from, const alignment& near_strongest);

    /// Fits again with a gain for each row: gains and response, each from the other. False if
    /// the gains are steady, so that there is no need.
    bool follow_gains();

    /// The energy of the signal that the fit has missed, as a share of what it has found.
    double unexplained() const;

    alignment at;
    rows g, expected, residual;
    double variance;         ///< of a real sample's noise
    double error;            ///< that the noise leaves in a sample of g, behind the receive filter
    double unfiltered_error; ///< before it: interpolation and antennas make noise uneven

private:
    void fit_within(const spans& span, const alignment& near_strongest, const rows& around);
    void solve(view level, const floats& weights);

    const link& d_air;
    rows d_received;
    rows d_filtered; ///< the residual, behind the receive filter
    long d_before;   ///< the periods of g before its strongest
    long d_periods;  ///< of g
    std::unique_ptr<pulse_train> d_train;
};

} // namespace gr::diruwb::frames
