// SPDX-License-Identifier: GPL-3.0-or-later
// An autocorrelator's delay lines, and where their windows lie.
#pragma once

#include <vector>

namespace gr::diruwb::loops {

/// A delay line with its multiplier and integrator.
struct line {
    int lag;   ///< by how much the two factors lie apart
    int start; ///< where in the symbol period the window of the earlier factor opens
    /// It joins pulse `first` of a symbol to the one so many `apart`; 0 if no two are a lag apart.
    int first = 0, apart = 0;
};

/// The paper's lines, from each pulse to the next, and then one for each other lag from a pulse to
/// one of the next `reach`. Pairs in which neither pulse carries data are left out.
std::vector<line> lines_within(const std::vector<int>& delays, int reach);

/// A line for each of those lags. It starts at a pair of pulses that is so far apart, or else at 0.
/// A lag that comes again takes the next such pair.
std::vector<line> lines_with(const std::vector<int>& delays, const std::vector<int>& lags);

/// The windows of some lines in a symbol period, counted in floats.
struct windows {
    /// `dumps` parts of windows that are `length` samples long, for samples of `width` floats.
    windows(std::vector<line> in_samples, int period_samples, int length, int dumps, int width);

    int dumps() const { return int(cuts.size()) - 1; }
    int columns() const { return int(lines.size()) * dumps(); }

    std::vector<line> lines;
    std::vector<int> cuts{0}; ///< where each part of a window begins, and then its length
    int period;
    int span; ///< from the start of a period to the end of its last window; a period at least
};

} // namespace gr::diruwb::loops
