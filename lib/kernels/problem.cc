// SPDX-License-Identifier: GPL-3.0-or-later
#include "problem.h"

#include <cmath>
#include <random>

namespace gr::diruwb::kernels {

sparse_forms::sparse_forms(const float* a, int count, int size, float threshold)
    : count(count), size(size), rows(size)
{
    for (int i = 0; i < size; i++) {
        for (int m = 0; m < count; m++) {
            const float* row = a + (size_t(m) * size + i) * size;
            const int begin = int(value.size());
            for (int j = 0; j < size; j++) {
                if (j != i && std::abs(row[j]) > threshold) {
                    column.push_back(j);
                    value.push_back(row[j]);
                }
            }
            if (int(value.size()) > begin)
                rows[i].push_back({m, begin, int(value.size())});
        }
    }
}

dense_forms::dense_forms(int count, int size)
    : count(count), size(size), padded((count + 15) / 16 * 16), value(size_t(size) * size * padded)
{
}

std::vector<float> starting_factor(int size, int rank)
{
    std::minstd_rand random(1); // the standard fixes this sequence, unlike its distributions
    std::vector<float> factor(size_t(size) * rank);
    factor[0] = 1;
    // The other rows are orthogonal to row 0, so that no bit starts with a preference.
    for (int i = 1; i < size; i++) {
        float* row = &factor[size_t(i) * rank];
        float energy = 0;
        for (int k = 1; k < rank; k++) {
            row[k] = float(random() % 2000) - 999.5f;
            energy += row[k] * row[k];
        }
        for (int k = 1; k < rank; k++)
            row[k] /= std::sqrt(energy);
    }
    return factor;
}

} // namespace gr::diruwb::kernels
