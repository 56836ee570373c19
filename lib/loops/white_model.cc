// SPDX-License-Identifier: GPL-3.0-or-later
#include "white_model.h"

#include "loops.h"
#include "matrix.h"
#include "whitener.h"

namespace gr::diruwb::loops {

constexpr double noise_floor = 1e-3; // of a column's variance: no fit is trusted beyond that
constexpr double tiny = 1e-12;       // keeps a quotient finite for a column that never changes

constexpr double usual_share = 0.99, least_share = 0.8; // of the signal stay in the mixtures
constexpr int mixture_group = 4; // the solver takes so many observations in the time of one
constexpr int power_steps = 6;

static std::vector<double> variances(const float* values, int rows, int columns)
{
    std::vector<double> sums(columns), squares(columns);
    for (const float* row = values; row < values + size_t(rows) * columns; row += columns) {
        for (int c = 0; c < columns; c++) {
            const double value = row[c] - values[c];
            sums[c] += value;
            squares[c] += value * value;
        }
    }
    for (int c = 0; c < columns; c++)
        squares[c] = std::max(0.0, squares[c] - sums[c] * sums[c] / rows) / rows;
    return squares;
}

/// The inner products (count, count) of rows of that length, which are `entry(row, place)`.
template <class Entry>
static std::vector<double> gram(int count, int length, Entry entry)
{
    const size_t rows = rounded_up(count, product_rows),
                 stride = rounded_up(length, product_floats);
    std::vector<float> padded(rows * stride), products(rows * rows);
    for (int i = 0; i < count; i++)
        for (int t = 0; t < length; t++)
            padded[i * stride + t] = entry(i, t);
    chosen().samples.inner_products(padded.data(), padded.data(), rows, stride, products.data());
    std::vector<double> all;
    for (int i = 0; i < count; i++)
        all.insert(all.end(), &products[i * rows], &products[i * rows] + count);
    return all;
}

std::vector<float>
whitener_of_rows(std::vector<double> covariance, const std::vector<double>& noise, int rows)
{
    const int both = noise.size(), columns = both / 2;
    // Few rows would show correlations that are not there.
    const double doubt = std::min(1.0, double(columns) / rows);
    for (double& entry : covariance)
        entry *= 1 - doubt;
    for (int i = 0; i < both; i++)
        covariance[i * both + i] += doubt * noise[i] + noise_floor;
    std::vector<float> whitener(both * both);
    if (!find_whitener(covariance.data(), both, whitener.data()))
        return {};
    return {whitener.begin() + columns * both, whitener.end()};
}

bool learn_noise(const model_errors& left, float* taps, float* explained)
{
    const int columns = left.columns, both = 2 * columns, pairs = left.rows - 1;
    const std::vector<double> of_y = variances(left.y, left.rows, columns);
    const std::vector<double> of_errors = variances(left.errors, left.rows, columns);
    std::vector<float> gains(both);
    for (int c = 0; c < columns; c++) {
        explained[c] = std::max(of_y[c] - of_errors[c], 0.0) / (of_y[c] + tiny);
        gains[c] = gains[columns + c] = 1 / std::sqrt(of_y[c] + tiny);
    }
    // Each row of errors stands with the one before it, so that what they share is removed too.
    std::vector<double> covariance = gram(
        both, pairs, [&](int i, int r) { return gains[i] * left.errors[size_t(r) * columns + i]; });
    for (double& entry : covariance)
        entry /= pairs;
    std::vector<double> noise(both);
    for (int i = 0; i < both; i++)
        noise[i] = left.noise_shares ? left.noise_shares[i % columns] : covariance[i * both + i];
    const std::vector<float> whitener = whitener_of_rows(std::move(covariance), noise, pairs);
    if (whitener.empty())
        return false;
    for (const int first : {columns, 0}) // the newer row's tap comes first
        for (int i = 0; i < columns; i++)
            for (int c = 0; c < columns; c++)
                *taps++ = whitener[i * both + first + c] * gains[c];
    return true;
}

void filter_kernels(steady_kernels kernels, const float* taps, int count, int outputs, float* out)
{
    const int size = kernels.size, wider = size + count - 1;
    std::vector<float> mixed(size_t(count) * outputs * size * size);
    chosen().rows.multiply({taps, kernels.columns}, kernels.values, count * outputs,
                           kernels.columns, size * size, mixed.data());
    std::fill_n(out, outputs * wider * wider, 0.0f);
    const float* row = mixed.data();
    for (int shift = count - 1; shift >= 0; shift--) { // an older row of y has older symbols
        for (int output = 0; output < outputs; output++) {
            for (int i = 0; i < size; i++, row += size) {
                float* to = out + (output * wider + (i ? i + shift : 0)) * wider;
                to[0] += row[0];
                for (int j = 1; j < size; j++)
                    to[j + shift] += row[j];
            }
        }
    }
}

std::vector<double> energy_by_lag(steady_kernels kernels)
{
    const int size = kernels.size;
    std::vector<double> squares(size * size), energies;
    for (int c = 0; c < kernels.columns; c++)
        for (int at = 0; at < size * size; at++)
            squares[at] += std::pow(2.0 * kernels.values[c * size * size + at], 2);
    for (int i = size - 1; i > 0; i--)
        energies.push_back(std::accumulate(&squares[i * size], &squares[i * size + i], 0.0));
    return energies;
}

namespace {

/// The energy of the signal in each direction, from which directions are taken out in turn.
class signal_space
{
public:
    using direction = std::vector<double>;

    explicit signal_space(steady_kernels kernels) : d_size(kernels.columns)
    {
        const int terms = kernels.size * kernels.size; // the first is the constant
        d_energy = gram(d_size, terms - 1,
                        [&](int c, int t) { return kernels.values[c * terms + t + 1]; });
        for (double& energy : d_energy)
            energy *= 2;
    }

    double total() const
    {
        double trace = 0;
        for (int c = 0; c < d_size; c++)
            trace += d_energy[c * (d_size + 1)];
        return trace;
    }

    /// Takes out a strong direction. It need not be the strongest to be orthogonal to the others.
    direction take()
    {
        direction v(d_size);
        int best = 0;
        for (int c = 0; c < d_size; c++)
            best = d_energy[c * (d_size + 1)] > d_energy[best * (d_size + 1)] ? c : best;
        v[best] = 1;
        for (int step = 0; step < power_steps; step++) {
            v = pulled(v);
            const double length = std::sqrt(dot(v.data(), v));
            for (double& entry : v)
                entry /= length;
        }
        const direction w = pulled(v);
        const double along = dot(w.data(), v);
        for (int i = 0; i < d_size; i++)
            for (int j = 0; j < d_size; j++)
                d_energy[i * d_size + j] += along * v[i] * v[j] - v[i] * w[j] - w[i] * v[j];
        return v;
    }

private:
    static double dot(const double* a, const direction& b)
    {
        return std::transform_reduce(b.begin(), b.end(), a, 0.0);
    }

    direction pulled(const direction& v) const
    {
        direction w(d_size);
        for (int i = 0; i < d_size; i++)
            w[i] = dot(&d_energy[i * d_size], v);
        return w;
    }

    const int d_size;
    std::vector<double> d_energy;
};

} // namespace

std::vector<float> strongest_mixtures(steady_kernels kernels, double ample)
{
    signal_space space(kernels);
    const double all = space.total();
    const double spare = all - std::clamp(ample, least_share * all, usual_share * all);
    std::vector<float> mixtures;
    for (int count = 0; space.total() > (count % mixture_group ? 1e-5 * all : spare); count++) {
        const signal_space::direction taken = space.take();
        mixtures.insert(mixtures.end(), taken.begin(), taken.end());
    }
    return mixtures;
}

} // namespace gr::diruwb::loops
