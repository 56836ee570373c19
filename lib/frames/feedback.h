// SPDX-License-Identifier: GPL-3.0-or-later
// MMSE decision feedback for a stream, in which all symbols have the same waveform.
// CoherentFeedback in Python does the same for any waveforms, and is its twin.
#pragma once

#include "rows.h"

namespace gr::diruwb::frames {

class decision_feedback
{
public:
    decision_feedback() = default;

    /// overlaps[k] is that of two waveforms that are k symbols apart.
    decision_feedback(const floats& overlaps, double noise_variance, long symbols);

    /// Soft values near the symbols, from the matched filter's outputs.
    floats decide(const floats& matched) const;

private:
    const float* column(long n) const;

    long d_band = 0;
    /// Of the overlaps' Cholesky factor in reverse time: the squared diagonal entry, and then the
    /// entries below it as shares of that entry. The last column stands for all later ones.
    floats d_columns;
};

} // namespace gr::diruwb::frames
