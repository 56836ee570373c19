// SPDX-License-Identifier: GPL-3.0-or-later
// The products of pairs of signs, as a matrix that takes one bit for each entry.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::diruwb::loops {

/// A value for each of four columns of y, which are worked on side by side.
typedef float four_floats __attribute__((vector_size(16)));

/// Two places in a row of signs, and the kind of their product.
struct sign_pair {
    int first, second, kind;
};

/// A matrix (outputs, inputs) of 1, -1 and a few zeros.
struct sign_matrix {
    static constexpr size_t group = 6; ///< inputs whose signs share a code

    struct entry {
        size_t output, input;
    };

    /// All its entries are 1.
    sign_matrix(size_t outputs, size_t inputs)
        : outputs(outputs), inputs(inputs), codes((inputs + group - 1) / group * outputs)
    {
    }

    /// The sign that the codes give an entry, even if it is one of the zeros.
    float coded(entry at) const
    {
        return codes[at.input / group * outputs + at.output] >> at.input % group & 1 ? -1 : 1;
    }

    size_t outputs, inputs;
    std::vector<uint8_t> codes; ///< (groups, outputs): a bit is set for each input that has -1
    std::vector<entry> zeros;
};

/// The products of those pairs in `signs` (rows, places), and the transpose of that matrix.
struct sign_products {
    sign_products(const float* signs,
                  size_t rows,
                  size_t places,
                  const std::vector<sign_pair>& pairs);

    sign_matrix by_row;  ///< (rows, pairs)
    sign_matrix by_pair; ///< (pairs, rows)
};

} // namespace gr::diruwb::loops
