// SPDX-License-Identifier: GPL-3.0-or-later
// Regression on the products of pairs of signs, with more products than rows if need be.
#pragma once

#include "sign_matrix.h"

namespace gr::diruwb::loops {

/// Where a fit is written.
struct column_fits {
    float* offsets; ///< (columns)
    float* weights; ///< (columns, products)
    float* errors;  ///< (rows, columns), as large as in rows that the fit has not seen
};

/// Fits each column of y (rows, columns) to the products of those pairs of `signs` (rows, places),
/// which are 1, -1 or 0. Products of one kind are expected to have weights of like size.
///
/// The weights have a Gaussian prior, which is fitted too. Products of random signs are nearly
/// orthogonal, so each weight can be judged alone, and no matrix needs to be inverted.
void fit_products(const float* signs,
                  size_t places,
                  const float* y,
                  size_t columns,
                  size_t rows,
                  const std::vector<sign_pair>& pairs,
                  column_fits fits);

} // namespace gr::diruwb::loops
