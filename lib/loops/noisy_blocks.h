// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_loops.h"

namespace gr::diruwb::loops {

/// White noise on its way through the receive filter. Block b meets the sequence that `key` names
/// from the value first + b * stride on. Each further `stride` values that it needs come from the
/// same place in the sequence of the next key, so a longer block begins as a shorter one does.
struct block_noise {
    uint64_t key, first, stride;
    std::vector<float> taps; ///< as `fir` takes them
    int width;
};

/// Writes y (sigmas, blocks, symbols, lines, dumps) for blocks that have passed the receive filter,
/// `length` floats each, with the same noise at each of those levels.
///
/// The filter is linear, so a block's noise is made and filtered once, and stays in the cache.
void correlate_in_noise(const float* clean,
                        size_t blocks,
                        size_t length,
                        size_t symbols,
                        const block_noise& noise,
                        const std::vector<float>& sigmas,
                        const windows& layout,
                        float* y);

} // namespace gr::diruwb::loops
