// SPDX-License-Identifier: GPL-3.0-or-later
#include "whitener.h"

#include "matrix.h"

namespace gr::diruwb::loops {

/// Overlapping windows can make observations nearly dependent; the loading keeps W finite.
static matrix loaded(const double* covariance, int count)
{
    matrix out(count);
    double trace = 0;
    for (int i = 0; i < count; i++, covariance += count) {
        std::copy_n(covariance, count, out[i]);
        trace += covariance[i];
    }
    for (int i = 0; i < count; i++)
        out[i][i] += 1e-6 * trace / count;
    return out;
}

bool find_whitener(const double* covariance, int count, float* whitener)
{
    matrix l = loaded(covariance, count), inverse(count);
    if (!cholesky(l))
        return false;
    for (int i = 0; i < count; i++) {
        double* row = inverse[i];
        row[i] = l[i][i];
        for (int k = 0; k < i; k++) {
            const double weight = l[i][k] * l[i][i];
            for (int j = 0; j <= k; j++)
                row[j] -= weight * inverse[k][j];
        }
        whitener = std::copy_n(row, count, whitener);
    }
    return true;
}

} // namespace gr::diruwb::loops
