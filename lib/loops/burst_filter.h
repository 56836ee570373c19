// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft_filter.h"
#include "path_filter.h"

#include <vector>

namespace gr::diruwb::loops {

/// Convolves each burst of a signal on its own. A burst is a run of periods that are not all zero.
///
/// So the output up to a silent period is final, to the last bit, however the input goes on.
class burst_filter
{
public:
    /// `width` is the floats a sample, and `period` counts samples.
    burst_filter(const float* taps, size_t ntaps, int width, size_t period);

    /// Adds the convolution to `out`, which has count + ntaps - 1 samples, and returns the samples
    /// that it took. Unless `whole`, it leaves a burst or a period that may go on.
    size_t add_convolution(const float* in, size_t count, bool whole, float* out);

    size_t ntaps() const { return d_filter.ntaps(); }
    int width() const { return d_filter.width(); }

private:
    void add_burst(const float* in, size_t count, float* out);

    const size_t d_period;
    fft_filter d_filter;
    const path_filter d_paths;
    const std::vector<float> d_silence;
};

} // namespace gr::diruwb::loops
