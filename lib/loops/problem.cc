// SPDX-License-Identifier: GPL-3.0-or-later
#include "problem.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace gr::diruwb::loops {

template <class T>
double make_forms(const T* kernels, size_t count, size_t size, float* a, double* traces)
{
    const auto term = [=](size_t m, size_t i, size_t j) -> double {
        return kernels[(m * size + i) * size + j] + kernels[(m * size + j) * size + i];
    };
    std::vector<double> squares(size); // a sum for each column, so that none waits for the last
    for (size_t m = 0; m < count; m++) {
        traces[m] = 0;
        for (size_t i = 0; i < size; i++) {
            traces[m] += term(m, i, i) / 2;
            for (size_t j = 0; j < i; j++)
                squares[j] += term(m, i, j) * term(m, i, j);
        }
    }
    const double total = std::accumulate(squares.begin(), squares.end(), 0.0);
    const double scale = total > 0 ? std::sqrt(total / (size - 1)) : 1, gain = 1 / scale;
    for (size_t m = 0; m < count; m++, a += size * size) {
        for (size_t i = 0; i < size; i++) {
            a[i * size + i] = 0;
            for (size_t j = 0; j < i; j++)
                a[i * size + j] = a[j * size + i] = term(m, i, j) * gain;
        }
    }
    return scale;
}

template double make_forms(const float*, size_t, size_t, float*, double*);
template double make_forms(const double*, size_t, size_t, float*, double*);

template <class T>
void normalise_observations(const T* observations,
                            size_t blocks,
                            const double* traces,
                            size_t count,
                            double scale,
                            float* o)
{
    constexpr double bound = 1e6; // keeps the squares of a wild observation inside a float
    for (size_t n = 0; n < blocks; n++)
        for (size_t m = 0; m < count; m++)
            *o++ = std::clamp((*observations++ - traces[m]) / scale, -bound, bound);
}

template void normalise_observations(const float*, size_t, const double*, size_t, double, float*);
template void normalise_observations(const double*, size_t, const double*, size_t, double, float*);

sparse_forms::sparse_forms(const float* a, int count, int size, float threshold, bool chained)
    : forms_shape{count, size, chained}, rows(size)
{
    const auto counts = [=](float term) { return std::abs(term) > threshold; };
    value.resize(1 + std::count_if(a, a + size_t(count) * size * size, counts));
    column.resize(value.size());
    int end = 0;
    for (int i = 0; i < size; i++) {
        for (int m = 0; m < count; m++) {
            const float* row = a + (size_t(m) * size + i) * size;
            if (std::count_if(row, row + size, counts) == 0)
                continue;
            const int begin = end;
            for (int j = 0; j < size; j++) { // each is written, so that no branch depends on it
                column[end] = j;
                value[end] = row[j];
                end += (j != i) & counts(row[j]);
            }
            if (end > begin)
                rows[i].push_back({m, begin, end});
        }
    }
    value.resize(end);
    column.resize(end);
}

void sparse_forms::set_first_row(const float* first_row)
{
    for (const run r : rows[0])
        for (int at = r.begin; at < r.end; at++)
            value[at] = first_row[column[at] * count + r.form];
    for (int j = 1; j < size; j++)
        for (const run r : rows[j])
            if (column[r.begin] == 0)
                value[r.begin] = first_row[j * count + r.form];
}

dense_forms::dense_forms(const sparse_forms& forms)
    : forms_shape(forms), stride((count + group - 1) / group * group), first_form(size),
      value(size_t(size) * size * stride)
{
    for (int i = 0; i < size; i++) {
        first_form[i] = forms.rows[i].empty() ? count : forms.rows[i].front().form;
        for (const auto run : forms.rows[i])
            for (int at = run.begin; at < run.end; at++)
                value[size_t(i * size + forms.column[at]) * stride + run.form] = forms.value[at];
    }
}

void dense_forms::set_first_row(const float* first_row)
{
    for (int j = 1; j < size; j++) {
        const int first = std::max(first_form[0], first_form[j]);
        for (const size_t place : {j, j * size})
            std::copy(first_row + j * count + first, first_row + (j + 1) * count,
                      value.begin() + place * stride + first);
    }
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

std::vector<row_energy> row_energies(const sparse_forms& forms)
{
    std::vector<row_energy> energies(forms.size);
    for (int i = 0; i < forms.size; i++) {
        for (const auto run : forms.rows[i]) {
            for (int at = run.begin; at < run.end; at++) {
                const bool linear = forms.column[at] < forms.first_moving();
                (linear ? energies[i].linear : energies[i].rest) +=
                    forms.value[at] * forms.value[at];
            }
        }
    }
    return energies;
}

float soft_bit(const forms_shape& forms, const float* factor, int rank, int i)
{
    const float* row = factor + i * rank;
    return std::inner_product(row, row + rank, factor + forms.partner(i) * rank, 0.0f);
}

void round_by_sign(const forms_shape& forms, const float* factor, int rank, float* x)
{
    x[0] = 1;
    for (int i = 1; i < forms.size; i++)
        x[i] = (soft_bit(forms, factor, rank, i) < 0 ? -1 : 1) * x[forms.partner(i)];
}

} // namespace gr::diruwb::loops
