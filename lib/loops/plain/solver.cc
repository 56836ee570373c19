// SPDX-License-Identifier: GPL-3.0-or-later
// The readable twins of the tuned solver loops.
#include "../flips.h"
#include "../solver_loops.h"
#include "../steps.h"
#include "../survivors.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::diruwb::loops::plain {
namespace {

using doubles = std::vector<double>;

double dot(const doubles& a, const doubles& b)
{
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// a + weight * b
doubles plus(doubles a, double weight, const doubles& b)
{
    for (size_t k = 0; k < a.size(); k++)
        a[k] += weight * b[k];
    return a;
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

    /// The gradient of half the cost in V, row after row, along the spheres that the rows stay on.
    doubles gradient(const doubles& e) const
    {
        doubles g;
        for (int i = 0; i < forms.size; i++) {
            const doubles c = pull(i, e);
            const double outwards = dot(e, response(i, v[i]));
            for (size_t k = 0; k < v[i].size(); k++) {
                g.push_back(outwards * v[i][k]);
                for (int j = 0; j < forms.size; j++)
                    g.back() -= c[j] * v[j][k];
            }
        }
        return g;
    }

    /// Of each row, for the residuals e and the gradient g.
    std::vector<mobility<double>>
    mobilities(const std::vector<row_energy>& energies, const doubles& e, const doubles& g) const
    {
        std::vector<mobility<double>> all(forms.size);
        for (int i = forms.first_moving(); i < forms.size; i++) {
            const doubles own = row_of(g, i);
            const double outwards = dot(e, response(i, v[i]));
            all[i] = mobility_of(energies[i], outwards, v[i][0], dot(own, own), dot(e, e));
        }
        return all;
    }

    /// The product of those mobilities with q, which holds row after row.
    doubles mobile(const std::vector<mobility<double>>& all, const doubles& q) const
    {
        doubles product;
        for (int i = 0; i < forms.size; i++) {
            doubles p = plus(doubles(v[i].size()), -v[i][0], v[i]);
            p[0] += 1;
            for (const double entry : plus(row_of(q, i), -all[i].held * dot(p, row_of(q, i)), p))
                product.push_back(all[i].free * entry);
        }
        return product;
    }

    /// Moves V against that direction, along the spheres, and returns how it has changed.
    doubles move_against(const doubles& direction)
    {
        doubles change;
        for (int i = 0; i < forms.size; i++) {
            const doubles d = row_of(direction, i), along = plus(d, -dot(d, v[i]), v[i]);
            const doubles moved = plus(v[i], -1, along);
            for (size_t k = 0; k < moved.size(); k++) {
                const double entry = moved[k] / std::sqrt(dot(moved, moved));
                change.push_back(entry - std::exchange(v[i][k], entry));
            }
        }
        return change;
    }

    doubles row_of(const doubles& all, int i) const
    {
        return {all.begin() + i * v[i].size(), all.begin() + (i + 1) * v[i].size()};
    }

    bool certified(const doubles& e, double tolerance) const
    {
        const double shift = slack_allowance(tolerance, std::sqrt(dot(e, e)), forms.size);
        doubles slack;
        for (int i = 0; i < forms.size; i++) {
            for (const double entry : pull(i, e))
                slack.push_back(-entry);
            slack[i * forms.size + i] = dot(e, response(i, v[i])) + shift;
        }
        return least_pivot(slack.data(), forms.size) > 0 || dot(e, e) < cost_floor * tolerance;
    }
};

/// The gradient g times the inverse curvature: that of `mobile`, corrected by the last step s,
/// which changed the gradient by y (Nocedal, 1980). Also brings the pace up to date.
template <class Mobile>
doubles
newton_direction(const doubles& g, const doubles& s, const doubles& y, Mobile mobile, double& pace)
{
    const curvature<double> found = curvature_of(dot(s, y), dot(y, mobile(y)), pace);
    pace = found.pace;
    const double along = found.inverse * dot(s, g);
    const doubles rest = plus(doubles(g.size()), pace, mobile(plus(g, -along, y)));
    return plus(rest, along - found.inverse * dot(y, rest), s);
}

outcome solve(block& b, const std::vector<row_energy>& energies, const solver_settings& settings)
{
    doubles e = b.residual(), g = b.gradient(e), s(g.size()), y(g.size());
    double pace = first_pace / 2; // the empty step will double it
    for (int steps = 1;; steps++) {
        if (steps % steps_per_check == 0) {
            const double wanted =
                settling_gap(dot(e, e), b.weakest(settings.watched), settings.tolerance);
            const double gap = steps > settings.patience ? settings.tolerance : wanted;
            if (b.certified(e, gap))
                return {steps, gap == wanted};
            if (steps >= settings.max_steps)
                return {-1, false};
        }
        const auto mobilities = b.mobilities(energies, e, g);
        const auto mobile = [&](const doubles& q) { return b.mobile(mobilities, q); };
        s = b.move_against(newton_direction(g, s, y, mobile, pace));
        e = b.residual();
        const doubles before = std::exchange(g, b.gradient(e));
        y = plus(g, -1, before);
    }
}

void relax(const sparse_forms& forms, const solver_settings& settings, block_queue& queue)
{
    const std::vector<float> start = starting_factor(forms, settings.rank);
    sparse_forms own = forms;
    while (const auto next = queue.take(0)) {
        if (next->first_row)
            own.set_first_row(next->first_row);
        block b{own, next->observations, {}};
        for (auto row = start.begin(); row < start.end(); row += settings.rank)
            b.v.emplace_back(row, row + settings.rank);
        const outcome end = solve(b, row_energies(forms), settings);
        std::vector<float> factor;
        for (const doubles& row : b.v)
            factor.insert(factor.end(), row.begin(), row.end());
        queue.give_back(0, factor.data(), end);
    }
}

void descend(const sparse_forms& forms, const descents& given, float* x)
{
    for (size_t n = 0; n < given.blocks; n++, x += forms.size) {
        double least = 0;
        for (int trial = 0; trial < given.trials; trial++) {
            block b{forms, given.observations + n * forms.count, {}};
            for (int i = 0; i < forms.size; i++)
                b.v.push_back({given.starts[(n * forms.size + i) * given.trials + trial]});
            b.descend_by_flips();
            if (trial == 0 || b.cost() < least) {
                least = b.cost();
                for (int i = 0; i < forms.size; i++)
                    x[i] = b.v[i][0] * b.v[0][0];
            }
        }
    }
}

void refine(const sparse_forms& forms,
            const float* observations,
            const float* factor,
            int rank,
            const float* hyperplanes,
            float* x)
{
    round_by_sign(forms, factor, rank, x);
    std::vector<float> starts;
    for (int i = 0; i < forms.size; i++) {
        for (int trial = 0; trial < rounding_trials; trial++) {
            double side = 0;
            for (int k = 0; k < rank; k++)
                side += factor[i * rank + k] * hyperplanes[k * rounding_trials + trial];
            starts.push_back(trial == 0 ? x[i] : side < 0 ? -1 : 1);
        }
    }
    descend(forms, {observations, starts.data(), 1, rounding_trials}, x);
}

void refine_dense(const dense_forms& forms,
                  const float* observations,
                  const float* factor,
                  int rank,
                  const float* hyperplanes,
                  float* x)
{
    std::vector<float> a;
    for (int m = 0; m < forms.count; m++)
        for (int i = 0; i < forms.size; i++)
            for (int j = 0; j < forms.size; j++)
                a.push_back(forms.terms(i, j)[m]);
    const sparse_forms same(a.data(), forms.count, forms.size, 0, forms.chained);
    refine(same, observations, factor, rank, hyperplanes, x);
}

void flip_costs(const flip_problem& problem,
                const float* observations,
                const float* x,
                size_t blocks,
                float* costs,
                float* squares)
{
    flip_weigher<float> weigher(problem);
    for (size_t n = 0; n < blocks; n++)
        squares[n] = weigher.weigh(observations + n * problem.count, x + n * problem.size,
                                   costs + n * problem.size * problem.band);
}

typedef float one_lane __attribute__((vector_size(4)));

} // namespace

weigh_branches_fn weigh_branches;
agreements_fn agreements;

extern const solver_loops solver;
const solver_loops solver{relax,          refine,     refine_dense,
                          descend,        flip_costs, survivors<one_lane>::search,
                          weigh_branches, agreements};

} // namespace gr::diruwb::loops::plain
