// SPDX-License-Identifier: GPL-3.0-or-later
#include "problem.h"

#include <cmath>
#include <numeric>
#include <random>

namespace gr::diruwb::kernels {

sparse_forms::sparse_forms(const float* a, int count, int size, float threshold, bool chained)
    : count(count), size(size), chained(chained), rows(size)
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

dense_forms::dense_forms(int count, int size, bool chained)
    : count(count), size(size), padded((count + 15) / 16 * 16), chained(chained),
      value(size_t(size) * size * padded)
{
}

std::vector<float> starting_factor(const sparse_forms& forms, int rank)
{
    std::minstd_rand random(1); // the standard fixes this sequence, unlike its distributions
    std::vector<float> factor(size_t(forms.size) * rank);
    factor[0] = 1;
    // Each row is orthogonal to its partner, so that no bit starts with a preference.
    for (int i = 1; i < forms.size; i++) {
        float* row = &factor[size_t(i) * rank];
        const float* partner = &factor[size_t(forms.partner(i)) * rank];
        for (int k = forms.chained ? 0 : 1; k < rank; k++)
            row[k] = float(random() % 2000) - 999.5f;
        const float along = std::inner_product(row, row + rank, partner, 0.0f);
        for (int k = 0; k < rank; k++)
            row[k] -= along * partner[k];
        const float length = std::sqrt(std::inner_product(row, row + rank, row, 0.0f));
        for (int k = 0; k < rank; k++)
            row[k] /= length;
    }
    return factor;
}

float soft_bit(const sparse_forms& forms, const float* factor, int rank, int i)
{
    const float* row = factor + i * rank;
    return std::inner_product(row, row + rank, factor + forms.partner(i) * rank, 0.0f);
}

void round_by_sign(const sparse_forms& forms, const float* factor, int rank, float* x)
{
    x[0] = 1;
    for (int i = 1; i < forms.size; i++)
        x[i] = (soft_bit(forms, factor, rank, i) < 0 ? -1 : 1) * x[forms.partner(i)];
}

} // namespace gr::diruwb::kernels
