// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "whitening.h"

namespace gr::diruwb::streams {

/// A trellis over the few symbols that hold most of a model, with a table of what each branch
/// sends. The other terms are its tail: that is noise, unless earlier decisions cancel it.
class short_trellis
{
public:
    static constexpr int lookahead = 24; ///< symbols after which a decision no longer changes

    /// For weights (terms, columns), whose errors that whitening makes white.
    short_trellis(const terms& all, const floats& weights, const whitening& noise);

    /// The symbol d[t] comes into the trellis at row t + delay().
    int delay() const { return d_delay; }

    /// Adds what the branches of the decisions d[0], d[1], ... send to those rows.
    void add_sent(const float* d, floats& rows) const;

    /// ln P(1) / P(0) of d[0], d[1], ..., from their white rows and the decisions before them.
    floats llrs(const float* d, const floats& rows) const;

private:
    void choose_symbols(const terms& all, const floats& white);

    /// The branch that ends with d[0].
    int branch_of(const float* d) const;

    const int d_columns;
    int d_delay = 0, d_bits = 0;
    floats d_sent;      ///< (branches, columns)
    floats d_by_column; ///< its transpose
    floats d_sizes;     ///< half the square of each branch
};

} // namespace gr::diruwb::streams
