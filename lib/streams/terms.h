// SPDX-License-Identifier: GPL-3.0-or-later
// The terms of a stream's model. Row t of y is a weighted sum of products of x[t - 15] to x[t].
#pragma once

#include "loops/branches.h"

#include <vector>

namespace gr::diruwb::streams {

using floats = std::vector<float>;

constexpr int span = 16;     ///< the symbols that reach a row
constexpr int segment = 256; ///< the symbols that share a model

/// The rows with those numbers.
floats rows_of(const floats& matrix, const std::vector<int>& numbers, int columns);

/// x[t - older] x[t - newer]. The lag `span` stands for the constant 1.
struct term {
    int older, newer;
    unsigned bits; ///< it is also the product of the symbols d[t - k] for which bit k is set
    int next;      ///< the term that is the same a row later, or -1 if that leaves the span
};

class terms
{
public:
    /// In a chain, x is the running product of d, and no term is linear. The constant comes first.
    explicit terms(bool chained);

    int size() const { return int(d_all.size()); }
    const term& operator[](int number) const { return d_all[number]; }

    /// The values (numbers, count) of those terms in the rows of d[0] to d[count - 1].
    void values(const std::vector<int>& numbers, const float* d, int count, floats& out) const;

    /// The values of all terms in the segment that begins with d[0].
    std::vector<loops::packed_signs> packed(const float* d) const;

private:
    /// x[-span] to x[count - 1]
    floats x_of(const float* d, int count) const;

    const bool d_chained;
    std::vector<term> d_all;
};

} // namespace gr::diruwb::streams
