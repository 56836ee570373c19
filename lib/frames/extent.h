// SPDX-License-Identifier: GPL-3.0-or-later
// How far a response reaches on either side of its strongest symbol period.
#pragma once

#include "fitting.h"

namespace gr::diruwb::frames {

/// The pilots as they reach the rows from `first` to `end`, through so many periods of g.
pulse_train pilots_in_rows(const link& air, long first, long end, long periods);

/// The link's spans, with `before` and `after` made longer if strong paths lie further out.
spans extent(const link& air, view pilots);

/// Whether `extent` may find more than the link's spans, judged from a fit within them.
///
/// The fit's `residual` has lost the signal, so a few of its rows show as much as all the pilots.
/// They end with the pilots, and a real sample of them has that `variance` behind the filter.
bool may_reach_further(const link& air, view g, view residual, double variance);

} // namespace gr::diruwb::frames
