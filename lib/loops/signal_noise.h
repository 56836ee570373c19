// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lines.h"

#include <cstddef>

namespace gr::diruwb::loops {

/// Filtered noise of unit variance, whose samples have `width` floats.
struct noise_correlation {
    std::vector<float> by_lag; ///< between samples that are 0, 1, ... apart, as far as there is any
    int width;
};

/// Writes the covariance (M, M) that the products of signal and noise give the M values of y in
/// those symbols, summed over `size` waveforms as the signal. They begin `stride` floats apart.
/// Its readable twin is `Covariance.from_gradients` in model/noise.py.
void signal_by_noise(const float* waveforms,
                     size_t size,
                     size_t stride,
                     size_t symbols,
                     const windows& layout,
                     const noise_correlation& noise,
                     double* covariance);

} // namespace gr::diruwb::loops
