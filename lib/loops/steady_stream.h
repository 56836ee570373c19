// SPDX-License-Identifier: GPL-3.0-or-later
// The Volterra model of symbols sent back to back. Every symbol period then has the same kernels,
// so one period is worked out and repeated. Its readable twin is `Volterra` in model/volterra.py.
#pragma once

#include "sample_loops.h"

namespace gr::diruwb::loops {

/// The transmitter and the receiver, as far as they do not depend on the channel.
struct stream_layout {
    windows integrators;
    int width;                   ///< the floats in a sample
    std::vector<int> delays;     ///< from each pulse of a symbol to the next, in samples
    std::vector<int> polarities; ///< of a symbol's pulses and the next one, if all data are 1
    std::vector<float> filter;   ///< the receive filter's taps
};

/// One symbol period, over [1, `older` entries of x, the symbol's own, `newer` ones].
class steady_period
{
public:
    /// A pulse arrives as the `length` floats of `response`, behind the receive filter. Its window
    /// opens at sample `origin` of them.
    steady_period(
        stream_layout layout, const float* response, int length, int origin, int older, int newer);

    /// Writes the kernels (columns, size, size).
    void kernels(float* out) const;

    /// Writes the covariance of signal times noise between all outputs of so many periods, for
    /// white noise of variance 1 and averaged over the data.
    void covariance(int periods, double* out) const;

private:
    /// An output multiplies the `length` floats from `early` on by those from `late` on.
    struct product {
        int early, late, length;
    };

    int columns() const { return d_layout.integrators.columns(); }
    product product_of(int column) const;
    const float* waveform(int entry) const { return &d_waveforms[size_t(entry) * d_floats]; }

    /// (columns, size, `floats`): how each output answers the noise, with each waveform as signal.
    std::vector<float> gradients(size_t floats) const;

    const stream_layout d_layout;
    const int d_size, d_floats;
    std::vector<float> d_waveforms; ///< (size, floats): what each entry multiplies in the period
};

/// Kernels (columns, size, size) over [1, the symbols that reach a period], at every period.
struct steady_kernels {
    const float* values;
    int columns, size;
};

/// Where a window lies in such a stream. Its kernels are over [1, `symbols` symbols].
struct window_place {
    int periods, symbols;
    int newest; ///< the entry of the last symbol that reaches its first period
};

/// Writes the window's kernels (periods, columns, 1 + symbols, 1 + symbols). The mean of the
/// symbols outside it joins the constant.
void repeat_kernels(steady_kernels steady, window_place place, float* out);

/// Writes the covariance of what else those symbols add to its periods * columns outputs.
void stray_covariance(steady_kernels steady, window_place place, double* out);

} // namespace gr::diruwb::loops
