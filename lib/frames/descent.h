// SPDX-License-Identifier: GPL-3.0-or-later
// Solving the normal equations for a response, as far as noise lets it be known.
#pragma once

#include "rows.h"

#include <functional>

namespace gr::diruwb::frames {

struct normal_equations {
    std::function<rows(view)> left_side; ///< for a g; zeros at its ends make it faster
    rows right_side;
    double energy; ///< of the samples that are fitted
    /// Noise puts this share of its energy into each sample of the right side. With 0, all of g is
    /// solved for, to a small share of the signal.
    double noise_share;
    long period; ///< with a noise share, g lasts a whole number of these
};

/// By conjugate gradients. On pilots each step gains about 10 dB, and they end when the rest is
/// small against the signal, or against what noise does to the fit anyway.
///
/// A response is mostly far shorter than the link allows. So the steps begin with its strong
/// periods, and take in others as they show. At a high level, those that never do stay zero.
rows solved(const normal_equations& equations);

} // namespace gr::diruwb::frames
