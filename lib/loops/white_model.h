// SPDX-License-Identifier: GPL-3.0-or-later
// From a model's errors to kernels whose noise is white. tests/learn has the twins in NumPy.
#pragma once

#include "steady_stream.h"

namespace gr::diruwb::loops {

/// What a model leaves of y. Both are (rows, columns).
struct model_errors {
    const float *y, *errors;
    int rows, columns;
    const double* noise_shares; ///< of each column's errors, if they hold a signal too; or null
};

/// What whitens a row of errors with the help of the one before: (columns, 2 columns), or nothing
/// if the values are not finite. The `covariance` of the two, the older first, is from so many
/// rows, in units that give y the variance 1. `noise` is the share of it in each of their columns.
std::vector<float>
whitener_of_rows(std::vector<double> covariance, const std::vector<double>& noise, int rows);

/// Writes the two taps (2, columns, columns) that whiten the errors, and the share of each
/// column's variance that the model explains. False if the values are not finite.
bool learn_noise(const model_errors& left, float* taps, float* explained);

/// Writes the kernels of the sum of taps[k] y[n - k], for taps (count, outputs, columns). They
/// reach count - 1 symbols further back.
void filter_kernels(steady_kernels kernels, const float* taps, int count, int outputs, float* out);

/// For each lag, the variance in y of the terms whose latest symbol has that lag.
std::vector<double> energy_by_lag(steady_kernels kernels);

/// Orthonormal mixtures (count, columns) of the columns, which keep an energy of `ample` a symbol,
/// or nearly all that there is. They come in groups, of which the last may be filled up.
std::vector<float> strongest_mixtures(steady_kernels kernels, double ample);

} // namespace gr::diruwb::loops
