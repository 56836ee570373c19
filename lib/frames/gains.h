// SPDX-License-Identifier: GPL-3.0-or-later
// A gain for each symbol period, which follows fading, phase noise and a receiver's AGC.
#pragma once

#include "rows.h"

namespace gr::diruwb::frames {

/// The noisy ratios products / weights, averaged over as many neighbours as they allow.
///
/// It takes the average that best predicts each ratio from the others alone. So a steady gain comes
/// out as one number, and one that moves fast is followed closely.
complexes smoothed(const complexes& products, const floats& weights);

/// The gains with which those rows match the expected ones, which may end sooner.
complexes fitted_gains(view received, view expected);

/// So many gains, with the last one repeated.
complexes held(complexes gains, long count);

/// What undoes those gains. Rows that hold next to nothing are not blown up.
complexes inverses_of(const complexes& gains);

bool is_steady(const complexes& gains);

/// The rotation of the gains, in cycles a symbol.
double mean_turn(const complexes& gains);

/// The gains without their sizes.
complexes phases_of(const complexes& gains);

} // namespace gr::diruwb::frames
