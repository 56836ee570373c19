// SPDX-License-Identifier: GPL-3.0-or-later
// The readable twins of the tuned solver kernels.
#include "../solver_kernels.h"
#include "../steps.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::diruwb::kernels::plain {
namespace {

using doubles = std::vector<double>;

double dot(const doubles& a, const doubles& b)
{
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// One block: its forms, its observations and the rows of V. A vector of signs has rank 1.
struct block {
    const sparse_forms& forms;
    const float* observations;
    std::vector<doubles> v;

    /// What row i adds to each form if it is `row`.
    doubles response(int i, const doubles& row) const
    {
        doubles out(forms.count);
        for (const auto run : forms.rows[i])
            for (int at = run.begin; at < run.end; at++)
                out[run.form] += forms.value[at] * dot(row, v[forms.column[at]]);
        return out;
    }

    doubles residual() const
    {
        doubles e(observations, observations + forms.count);
        for (int i = 0; i < forms.size; i++) {
            const doubles p = response(i, v[i]);
            for (int m = 0; m < forms.count; m++)
                e[m] -= p[m] / 2; // each pair is met from both sides
        }
        return e;
    }

    double cost() const
    {
        const doubles e = residual();
        return dot(e, e);
    }

    /// The least square of the first soft bits.
    double weakest(int watched) const
    {
        double least = 1;
        for (int i = 1; i <= watched; i++)
            least = std::min(least, std::pow(dot(v[i], v[forms.partner(i)]), 2));
        return least;
    }

    /// Flips the signs [first, end) if that lowers the cost.
    bool flip_if_better(int first, int end)
    {
        block flipped = *this;
        for (int i = first; i < end; i++)
            flipped.v[i][0] *= -1;
        const bool better = flipped.cost() < cost();
        if (better)
            v = flipped.v;
        return better;
    }

    void descend_by_flips()
    {
        bool moved = true;
        for (int passes = 0; moved; passes++) {
            for (int i = 0, quiet = 0; quiet < forms.size; i = (i + 1) % forms.size)
                quiet = flip_if_better(i, i + 1) ? 1 : quiet + 1;
            moved = false;
            for (int i = 1; i < forms.size && forms.chained && passes < most_tail_passes; i++)
                moved |= flip_if_better(i, forms.size);
        }
    }

    /// Row i of minus the gradient in X.
    doubles pull(int i, const doubles& e) const
    {
        doubles out(forms.size);
        for (const auto run : forms.rows[i])
            for (int at = run.begin; at < run.end; at++)
                out[forms.column[at]] += forms.value[at] * e[run.form];
        return out;
    }

    void move_row(int i, doubles& e)
    {
        const size_t rank = v[i].size();
        const doubles c = pull(i, e), p = response(i, v[i]);
        doubles d(rank);
        for (size_t k = 0; k < rank; k++) {
            for (int j = 0; j < forms.size; j++)
                d[k] += c[j] * v[j][k];
            d[k] -= dot(e, p) * v[i][k];
        }
        const double length = std::sqrt(dot(d, d));
        for (double& entry : d)
            entry /= length + 1e-15;
        const doubles q = response(i, d);
        const auto [along, across] = descend(dot(e, p), length, dot(p, p), dot(p, q), dot(q, q));
        for (size_t k = 0; k < rank; k++)
            v[i][k] += along * v[i][k] + across * d[k];
        for (int m = 0; m < forms.count; m++)
            e[m] -= along * p[m] + across * q[m];
    }

    bool certified(const doubles& e, double tolerance) const
    {
        doubles slack;
        for (int i = 0; i < forms.size; i++) {
            for (const double entry : pull(i, e))
                slack.push_back(-entry);
            slack[i * forms.size + i] = dot(e, response(i, v[i])) + tolerance / forms.size;
        }
        return least_pivot(slack.data(), forms.size) > 0 || dot(e, e) < cost_floor * tolerance;
    }
};

outcome solve(const sparse_forms& forms,
              const float* observations,
              const solver_settings& settings,
              int watched,
              float* factor)
{
    block b{forms, observations, {}};
    for (int i = 0; i < forms.size; i++)
        b.v.emplace_back(factor + i * settings.rank, factor + (i + 1) * settings.rank);
    int sweeps = 0;
    bool certified = false;
    double wanted = 0, gap = 0;
    while (!certified && sweeps < settings.max_sweeps) {
        for (doubles& row : b.v) {
            const double length = std::sqrt(dot(row, row));
            for (double& entry : row)
                entry /= length;
        }
        doubles e = b.residual();
        for (int pass = 0; pass < sweeps_per_check; pass++, sweeps++)
            for (int i = 0; i < forms.size; i++)
                b.move_row(i, e);
        wanted = settling_gap(dot(e, e), b.weakest(watched), settings.tolerance);
        gap = sweeps > settings.patience ? settings.tolerance : wanted;
        certified = b.certified(e, gap);
    }
    for (const doubles& row : b.v)
        factor = std::copy(row.begin(), row.end(), factor);
    return {certified ? sweeps : -1, certified && gap == wanted};
}

void relax(const sparse_forms& forms,
           const float* observations,
           size_t blocks,
           const solver_settings& settings,
           float* factors,
           outcome* outcomes)
{
    const std::vector<float> start = starting_factor(forms, settings.rank);
    for (size_t n = 0; n < blocks; n++, factors += start.size()) {
        std::copy(start.begin(), start.end(), factors);
        outcomes[n] =
            solve(forms, observations + n * forms.count, settings, forms.size - 1, factors);
    }
}

outcome relax_one(const dense_forms& forms,
                  const float* observations,
                  const solver_settings& settings,
                  int watched,
                  float* factor)
{
    std::vector<float> a;
    for (int m = 0; m < forms.count; m++)
        for (int i = 0; i < forms.size; i++)
            for (int j = 0; j < forms.size; j++)
                a.push_back(forms.at(i, j)[m]);
    return solve({a.data(), forms.count, forms.size, 0, forms.chained}, observations, settings,
                 watched, factor);
}

void refine(const sparse_forms& forms,
            const float* observations,
            const float* factor,
            int rank,
            const float* hyperplanes,
            float* x)
{
    double least = 0;
    round_by_sign(forms, factor, rank, x);
    for (int trial = 0; trial < rounding_trials; trial++) {
        block b{forms, observations, {}};
        for (int i = 0; i < forms.size; i++) {
            double side = 0;
            for (int k = 0; k < rank; k++)
                side += factor[i * rank + k] * hyperplanes[k * rounding_trials + trial];
            b.v.push_back({trial == 0 ? x[i] : side < 0 ? -1.0 : 1.0});
        }
        b.descend_by_flips();
        if (trial == 0 || b.cost() < least) {
            least = b.cost();
            for (int i = 0; i < forms.size; i++)
                x[i] = b.v[i][0] * b.v[0][0];
        }
    }
}

} // namespace

extern const solver_kernels solver;
const solver_kernels solver{relax, refine, relax_one};

} // namespace gr::diruwb::kernels::plain
