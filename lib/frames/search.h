// SPDX-License-Identifier: GPL-3.0-or-later
// The match of the autocorrelator's outputs with those that the pilots would give.
#pragma once

#include "rows.h"

namespace gr::diruwb::frames {

/// The values on either side that a limited one depends on.
constexpr long limiter_reach = 32;

/// One column of y, limited and then correlated with `signs`, as far as all that lies within it.
///
/// Limited values have about unit variance, whatever the level and the offset. The signs must be
/// small whole numbers. The match is then exact, and the same wherever y is cut.
rows column_match(view y, long column, const floats& signs);

/// For each symbol, the highest of several weighted sums of its matches. `matches` has a row for
/// each column of y, and `weights` has one for each sum.
floats highest_sums(view weights, view matches);

} // namespace gr::diruwb::frames
