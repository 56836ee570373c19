// SPDX-License-Identifier: GPL-3.0-or-later
// The loops behind the Volterra model: the waveforms that the entries of x multiply, and the
// quadratic forms that the autocorrelator makes of them.
#pragma once

#include "sample_loops.h"

namespace gr::diruwb::loops {

/// Where a pulse goes. It may begin before its row does, and end after it.
struct pulse_place {
    int row, start, sign;
};

/// Adds `shape` at each of those places to rows of `length` floats.
void add_pulses(const float* shape,
                ptrdiff_t shape_length,
                const std::vector<pulse_place>& places,
                float* rows,
                ptrdiff_t length);

/// Writes the symmetric K (symbols, lines, dumps, size, size) for which x' K x is what `correlate`
/// gives for the signal x' waveforms. The `size` waveforms begin `stride` floats apart.
void quadratic_forms(const float* waveforms,
                     size_t size,
                     size_t stride,
                     size_t symbols,
                     const windows& layout,
                     float* forms);

} // namespace gr::diruwb::loops
