// SPDX-License-Identifier: GPL-3.0-or-later
// The first path of a response, to a fraction of a sample.
#pragma once

#include "link.h"

namespace gr::diruwb::frames {

struct arrival {
    double delay;     ///< the place in the response at which that path's pulse begins
    double deviation; ///< the standard deviation that the noise and the paths near it leave
};

/// For the response that the pilots gave, if a real sample of theirs had that noise.
arrival first_arrival(const link& air, view g, double noise_variance);

} // namespace gr::diruwb::frames
