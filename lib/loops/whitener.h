// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::diruwb::loops {

/// Writes the lower triangular W for which W covariance W' is the identity. Both are
/// (count, count). False if there is none. Its readable twin is `whitener` in model/noise.py.
bool find_whitener(const double* covariance, int count, float* whitener);

} // namespace gr::diruwb::loops
