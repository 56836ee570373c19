// SPDX-License-Identifier: GPL-3.0-or-later
// The transmitter's clock: first from the pilots, and then followed along the frame.
#pragma once

#include "link.h"
#include "timing.h"

namespace gr::diruwb::frames {

/// The offsets that are looked for in the pilots: at first, and if none of those fits.
constexpr double usual_clock_offset = 120e-6, most_clock_offset = 600e-6;

struct clock_fit {
    double step;
    double likeness; ///< of the groups with that step: 1 if they are the same, 0 without a peak
};

/// The step at which groups of pilots add up most coherently. Each row is the despread sum of one.
/// With `any_phase`, they need not have lost the carrier.
clock_fit clock_step(const link& air, view groups, double most_offset, bool any_phase);

/// By how many samples a signal lags its model, from their difference. It holds for lags well below
/// one sample.
double lateness(view residual, view expected);

/// Fits a line to the timing errors measured along a frame, forgetting old ones slowly.
class clock_tracker
{
public:
    explicit clock_tracker(double pilot_samples) : d_unit(pilot_samples) {}

    /// Takes in that so many samples around `time` came `late` samples after the alignment.
    void correct(alignment& at, double time, double samples, double late);

private:
    double d_unit; ///< of time, to keep the sums well scaled
    /// The weighted sums of 1, t and t^2. The pilots weigh like errors of zero along their span.
    double d_moments[3] = {1, 1.0 / 2, 1.0 / 3};
};

} // namespace gr::diruwb::frames
