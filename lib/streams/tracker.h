// SPDX-License-Identifier: GPL-3.0-or-later
// Follows a stream while its lock is sure, a segment at a time.
//
// A scout decides a segment well ahead, with a model of the latest rows. Those decisions go into
// sums, from which the segments around it get their models. So no segment is decided with a model
// that has seen its own decisions, and would repeat the wrong ones. But where the scout has left
// no doubt, its decisions stand, and the models for a second look are never made.
#pragma once

#include "fitting.h"
#include "short_trellis.h"

#include <deque>

namespace gr::diruwb::streams {

/// Rows of y (rows, columns), with a symbol and a place for its evidence each, from some row on.
struct stretch {
    const float* y;
    float *d, *evidence;
};

/// A model of y, and its rival without symbols.
struct hypothesis {
    floats weights; ///< (terms, columns)
    whitening noise, rival;
    column_sums y, errors; ///< of the rows that those two are made for
};

/// The constants of learn/stretch.py.
struct lock_rule {
    float least_evidence; ///< on average over half a segment
    float most_for_lock;  ///< that one row counts beyond that, for or against
    float most_evidence;  ///< of one row
    float misfit;         ///< times the usual squared error: such a row speaks for no model
    int still_rows;       ///< whose mean a y that stands still keeps to
};

class tracker
{
public:
    static constexpr int neighbours = 3; ///< segments to either side that a model is learned from

    /// The rows that it reads before a segment's first, and from there on.
    static constexpr int rows_before = (neighbours - 1) * segment + 2 * span;
    static constexpr int rows_after =
        (neighbours + 1) * segment + span + 2 * short_trellis::lookahead;

    /// Begins before the segment `at`, around which all is decided, with kernels that suit it.
    /// They have the shape (columns, 1 + span, 1 + span). A `thorough` one always looks twice.
    tracker(
        const float* kernels, int columns, bool chained, bool thorough, lock_rule rule, stretch at);

    /// Decides the next segment, and writes its LLRs. If the lock is in doubt there or a little
    /// later, it returns false, and is of no further use.
    bool advance(stretch at, float* llrs);

    /// What the last segment was decided with.
    const hypothesis& latest() const { return d_own; }

    /// Writes the kernels that those weights stand for.
    void kernels(const floats& weights, float* out) const;

    stretch later(stretch at, int rows) const;

    const int columns;
    const lock_rule rule;

private:
    /// A segment's decisions, and what they leave of its rows.
    struct look {
        floats llrs, squares; ///< the latter of the white errors
        column_sums errors;
        int changed = 0; ///< decisions
    };

    struct summary {
        term_sums sums;
        column_sums y, errors;
        floats weights, llrs; ///< the scout's
        bool is_clear;
    };

    summary& around(int segments_later);
    segments sums_of(std::initializer_list<int> segments_later);

    /// What the weights leave of so many rows, with the present decisions, after the row before.
    floats errors(const floats& weights, stretch at, int count);

    /// Decides so many symbols again, with the tail cancelled by the present decisions.
    look revise(const floats& weights, const short_trellis& trellis, stretch at, int count);

    /// The present decisions, with the sizes of those LLRs at the level of the noise around them.
    look measured(floats llrs, int delay, stretch at, const floats& errors) const;

    /// Writes a segment's evidence, from the squares of its white errors.
    /// Its twin is `Hypothesis.evidence` in Python.
    void weigh(stretch at, const floats& squares) const;

    bool is_locked(stretch at) const;
    bool scout(stretch at);
    void summarise(stretch at, const look& seen, bool is_clear);
    void renew_noise();
    floats noise_variances() const;
    void renew_steady();
    bool look_again(stretch at, float* llrs);

    const terms d_terms;
    const bool d_thorough;
    floats d_steady, d_ahead; ///< weights from all neighbours, and from the last two segments
    fitter d_fitter;
    hypothesis d_own;
    std::deque<summary> d_around; ///< up to the last segment that was scouted
    long d_segments = 0;
    floats d_values; ///< room for those of the terms
};

} // namespace gr::diruwb::streams
