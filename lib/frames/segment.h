// SPDX-License-Identifier: GPL-3.0-or-later
// Deciding a segment of a frame from its samples, while gain and phase move.
//
// The samples of a segment are rows of one symbol period. Row n is
//
//     gains[n] (fixed[n] + ripple + the sum over k of s[n - k] waveform[k]) + noise,
//
// where `fixed` comes from the pulses that carry no data, and s is x with the signs that the code
// gives each symbol. `levels` holds the gains and the ripple.
// The rule of polarities is that of model/encoding.py, which is its twin.
#pragma once

#include "estimation.h"
#include "feedback.h"
#include "levels.h"

#include <functional>

namespace gr::diruwb::frames {

/// What the decisions predict for some rows, and what that leaves of them without gains and ripple.
struct probe {
    long first_row;    ///< counted from the first pilot
    floats polarities; ///< of all symbols that reach those rows
    view expected, residual;
};

/// The symbols from `begin` to `end` of the `total` after the pilots, decided coherently.
///
/// Some more are decided on either side, so a segment needs no decision of another. Its first
/// decisions rest on gains that were found blindly, and `settle` improves on them.
class segment
{
public:
    segment(const link& air,
            const stream& from,
            const estimate& known,
            long begin,
            long end,
            long total);

    /// Finds gains and decisions, each from the other, until the decisions stay.
    void settle();

    floats soft() const;    ///< values near d, after decision feedback
    floats matched() const; ///< the same from the matched filter alone
    floats gain_sizes() const;
    const complexes& gains() const { return d_levels.gains(); } ///< of all its rows

    /// Once it has settled: what makes values in proportion to the variance of each symbol's.
    std::function<floats()> noise() const;

    /// Whether the decisions are good enough to learn from.
    bool is_reliable() const;

    /// Its last rows, once it has settled.
    probe last_rows(long most) const;

    /// What makes its rows without their gains, but with their phases. They begin at `first_row`.
    std::function<rows()> for_autocorrelator() const;
    long first_row() const { return d_air.pilot_symbols() + d_first_row; }

private:
    floats code_signs() const;
    floats polarities(long begin, long end, const floats& s) const;
    floats own_data(const floats& s) const;
    rows data_waveform(view g) const;
    floats filter(view received, view waveform) const;
    complexes blind_gains() const;
    complexes gains_from_squares() const;
    void decide();
    void predict();

    // Symbols and rows count from the first after the pilots. Each range lacks its end.
    const link& d_air;
    long d_begin, d_end, d_total;        ///< its own symbols, and those of the frame
    long d_periods;                      ///< that a symbol reaches
    long d_first_row, d_end_row;         ///< the rows that it reads
    long d_first_decided, d_end_decided; ///< the symbols that it decides
    long d_end_taught;                   ///< gains are learned from the rows before this one
    floats d_code_signs;                 ///< of each row
    rows d_received;
    rows d_fixed;    ///< what the pulses that carry no data give
    rows d_waveform; ///< what a symbol with s = 1 adds to that
    rows d_expected; ///< what both give with the signs in d_predicted
    rows d_residual; ///< what that leaves of the rows, without gains and ripple
    float d_energy;  ///< of the waveform
    decision_feedback d_detector;
    levels d_levels;
    floats d_matched, d_soft; ///< values for s, before and after decision feedback
    floats d_predicted;
};

} // namespace gr::diruwb::frames
