// SPDX-License-Identifier: GPL-3.0-or-later
// Least squares from sums that add up over segments, so that no row is read for a second model.
#pragma once

#include "whitening.h"

namespace gr::diruwb::streams {

/// What the rows and the decisions of a segment say about the weights of the terms.
class term_sums
{
public:
    /// `room` is for its own use.
    term_sums(const terms& all, const float* y, int columns, const float* d, floats& room);

    /// The sums of the products of that term with each. Those of most terms are never needed.
    const floats& agreements(int term);

    floats matches; ///< (terms, columns): the sums of the products of a term and a column of y

private:
    std::vector<loops::packed_signs> d_signs;
    std::vector<floats> d_agreements;
};

using segments = std::vector<term_sums*>;

/// Fits weights (terms, columns) under a Gaussian prior, whose variances follow the fits.
class fitter
{
public:
    /// It begins by expecting weights of the size of these.
    fitter(const floats& weights, int columns);

    /// Brings the weights nearer to the best for those segments, and the `noise` of each column.
    void fit(const segments& from, const floats& noise, floats& weights) const;

    /// Renews the prior, by what those segments make of each weight when the others are as given.
    void expect(const segments& from, const floats& noise, const floats& weights);

    /// For each column, the weights between those two that suit that segment best.
    floats between(const floats& one, const floats& other, term_sums& own) const;

private:
    /// The terms that the prior allows, against all: (used, terms).
    floats agreements(const segments& from) const;

    /// What those weights explain of the matches of all terms: (terms, columns).
    floats explained(const floats& agreements, const floats& weights) const;

    const int d_columns, d_terms;
    floats d_excess; ///< by how much the squares of the weights have lately exceeded their errors
    floats d_variances;      ///< of the prior
    std::vector<int> d_used; ///< the terms for which one of those is above 0
};

} // namespace gr::diruwb::streams
