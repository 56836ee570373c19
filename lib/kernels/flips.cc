// SPDX-License-Identifier: GPL-3.0-or-later
#include "flips.h"

#include <algorithm>
#include <vector>

namespace gr::diruwb::kernels {

// Both of these sum the terms of one form whose sign changes with a bit. cuts[n][k] gets those that
// change with bit n and also with bit n + k. They return the sum of all terms.

static float cut_entries(const float* a, int size, const float* x, int band, float* cuts)
{
    float total = 0;
    for (int n = 0; n < size; n++) {
        const float* row = a + n * size;
        float sum = 0;
        for (int j = 0; j < size; j++)
            sum += row[j] * x[j];
        cuts[n * band] = sum * x[n];
        total += sum * x[n] / 2;
        for (int k = 1; k < std::min(band, size - n); k++)
            cuts[n * band + k] = row[n + k] * x[n] * x[n + k];
    }
    return total;
}

// A bit of a chain turns all later entries, and so the terms that reach across it.
static float cut_chain(const float* a, int size, const float* x, int band, float* cuts)
{
    std::vector<float> reaching(size); // for each entry, its terms with the entries before n
    float total = 0;
    for (int n = 1; n < size; n++) {
        float across = 0;
        for (int j = size - 1; j >= n; j--) {
            reaching[j] += a[(n - 1) * size + j] * x[n - 1] * x[j];
            across += reaching[j];
            if (j - n < band)
                cuts[n * band + j - n] = across;
        }
        total += reaching[n];
    }
    return total;
}

float flip_costs(const float* a,
                 int count,
                 int size,
                 bool chained,
                 const float* observations,
                 const float* x,
                 int band,
                 float* costs)
{
    std::fill_n(costs, size * band, 0.0f);
    std::vector<float> cuts(size * band);
    float squares = 0;
    for (int m = 0; m < count; m++, a += size * size) {
        const float model = (chained ? cut_chain : cut_entries)(a, size, x, band, cuts.data());
        const float error = observations[m] - model;
        const auto growth = [error](float change) { return change * (error + change / 2); };
        squares += error * error;
        for (int n = 1; n < size; n++) {
            const float first = 2 * cuts[n * band];
            costs[n * band] += growth(first);
            for (int k = 1; k < std::min(band, size - n); k++) {
                const float second = 2 * cuts[(n + k) * band];
                const float both = first + second - 4 * cuts[n * band + k];
                costs[n * band + k] += growth(both) - growth(first) - growth(second);
            }
        }
    }
    return squares;
}

} // namespace gr::diruwb::kernels
