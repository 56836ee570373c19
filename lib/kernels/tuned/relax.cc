// SPDX-License-Identifier: GPL-3.0-or-later
// The relaxation of many blocks with the same kernels: one block a vector lane.
//
// A lane takes the next block as soon as its own is certified. Every block follows the same
// steps from the same start, so its result does not depend on the others.
#include "simd.h"

#include <algorithm>
#include <array>

namespace gr::diruwb::kernels::DIRUWB_ISA {
namespace {

template <int rank>
class lane_solver
{
public:
    explicit lane_solver(const sparse_forms& forms)
        : d_forms(forms), d_size(forms.size), d_start(starting_factor(forms, rank)),
          d_factor(d_size), d_observed(forms.count), d_residual(forms.count), d_p(forms.count),
          d_q(forms.count), d_x(d_size), d_w(d_size), d_pull(d_size),
          d_slack(size_t(d_size) * d_size)
    {
    }

    void put(int lane, const float* observations)
    {
        for (int m = 0; m < d_forms.count; m++)
            d_observed[m][lane] = observations[m];
        for (int i = 0; i < d_size; i++)
            for (int k = 0; k < rank; k++)
                d_factor[i][k][lane] = d_start[i * rank + k];
    }

    void get(int lane, float* factor) const
    {
        for (int i = 0; i < d_size; i++)
            for (int k = 0; k < rank; k++)
                *factor++ = d_factor[i][k][lane];
    }

    /// Makes the rows unit and the residual exact again, so rounding errors do not pile up.
    void refresh()
    {
        d_residual = d_observed;
        for (int i = 0; i < d_size; i++) {
            const vec correction = 1.5f - 0.5f * dot(d_factor[i], d_factor[i]);
            for (vec& entry : d_factor[i])
                entry *= correction;
            for (int j = 0; j < i; j++)
                d_x[j] = dot(d_factor[i], d_factor[j]);
            for (const auto run : d_forms.rows[i]) {
                vec model{};
                for (int at = run.begin; at < run.end && d_forms.column[at] < i; at++)
                    model += d_forms.value[at] * d_x[d_forms.column[at]];
                d_residual[run.form] -= model;
            }
        }
    }

    void sweep()
    {
        for (int i = 0; i < d_size; i++)
            move_row(i);
    }

    vec cost() const { return sum_of_squares(d_residual); }

    /// The least square of a soft bit.
    vec weakest() const
    {
        vec least = vec{} + 1.0f;
        for (int i = 1; i < d_size; i++) {
            const vec bit = dot(d_factor[i], d_factor[d_forms.partner(i)]);
            least = bit * bit < least ? bit * bit : least;
        }
        return least;
    }

    /// With C the gradient and L = diag(C X), the gap is at most -size times the least
    /// eigenvalue of C - L. It is also at most the cost, since no cost is negative.
    ivec certified(vec tolerance)
    {
        for (int i = 0; i < d_size; i++) {
            const row g = gradient(i);
            vec* slack = &d_slack[size_t(i) * d_size];
            for (int j = 0; j < i; j++)
                slack[j] = -d_pull[j];
            slack[i] = dot(g, d_factor[i]) + tolerance / float(d_size);
        }
        return (least_pivot(d_slack.data(), d_size) > 0.0f) | (cost() < cost_floor * tolerance);
    }

private:
    using row = std::array<vec, rank>;

    static vec dot(const row& a, const row& b)
    {
        vec total = a[0] * b[0];
        for (int k = 1; k < rank; k++)
            total += a[k] * b[k];
        return total;
    }

    /// The direction in which row i lowers the cost. Leaves row i of -C in d_pull.
    row gradient(int i)
    {
        const int* column = d_forms.column.data();
        const float* value = d_forms.value.data();
        vec* pull = d_pull.data();
        std::fill_n(pull, d_size, vec{});
        for (const auto run : d_forms.rows[i]) {
            const vec e = d_residual[run.form];
            for (int at = run.begin; at < run.end; at++)
                pull[column[at]] += value[at] * e;
        }
        row g{};
        for (int j = 0; j < d_size; j++)
            for (int k = 0; k < rank; k++)
                g[k] += pull[j] * d_factor[j][k];
        return g;
    }

    void move_row(int i)
    {
        const row v = d_factor[i];
        row d = gradient(i);
        const vec ep = dot(d, v);
        for (int k = 0; k < rank; k++)
            d[k] -= ep * v[k];
        const vec eq = root(dot(d, d)), to_unit = 1.0f / (eq + 1e-15f);
        for (vec& entry : d)
            entry *= to_unit;

        vec *x = d_x.data(), *w = d_w.data();
        for (int j = 0; j < d_size; j++) {
            x[j] = dot(v, d_factor[j]);
            w[j] = dot(d, d_factor[j]);
        }
        const int* column = d_forms.column.data();
        const float* value = d_forms.value.data();
        vec pp{}, pq{}, qq{};
        for (const auto run : d_forms.rows[i]) {
            vec p{}, q{};
            for (int at = run.begin; at < run.end; at++) {
                p += value[at] * x[column[at]];
                q += value[at] * w[column[at]];
            }
            d_p[run.form] = p;
            d_q[run.form] = q;
            pp += p * p;
            pq += p * q;
            qq += q * q;
        }

        const auto [along, across] = descend(ep, eq, pp, pq, qq);
        for (int k = 0; k < rank; k++)
            d_factor[i][k] += along * v[k] + across * d[k];
        for (const auto run : d_forms.rows[i])
            d_residual[run.form] -= along * d_p[run.form] + across * d_q[run.form];
    }

    const sparse_forms& d_forms;
    const int d_size;
    const std::vector<float> d_start;
    std::vector<row> d_factor;
    std::vector<vec> d_observed, d_residual, d_p, d_q; // one a form
    std::vector<vec> d_x, d_w, d_pull;                 // one a row of V
    std::vector<vec> d_slack;
};

template <int rank>
void relax_at_rank(const sparse_forms& forms,
                   const float* observations,
                   size_t blocks,
                   const solver_settings& settings,
                   float* factors,
                   outcome* outcomes)
{
    constexpr size_t idle = size_t(-1);
    lane_solver<rank> solver(forms);
    std::array<size_t, lanes> block_of;
    block_of.fill(idle);
    ivec sweeps{};
    for (size_t next = 0, finished = 0; finished < blocks;) {
        for (int lane = 0; lane < lanes && next < blocks; lane++) {
            if (block_of[lane] == idle) {
                solver.put(lane, observations + next * forms.count);
                sweeps[lane] = 0;
                block_of[lane] = next++;
            }
        }
        solver.refresh();
        for (int pass = 0; pass < sweeps_per_check; pass++)
            solver.sweep();
        sweeps += sweeps_per_check;
        const vec wanted = settling_gap(solver.cost(), solver.weakest(), settings.tolerance);
        const vec gap = sweeps > settings.patience ? vec{} + settings.tolerance : wanted;
        const ivec certified = solver.certified(gap);
        for (int lane = 0; lane < lanes; lane++) {
            const size_t block = block_of[lane];
            if (block == idle)
                continue;
            if (certified[lane] || sweeps[lane] >= settings.max_sweeps) {
                solver.get(lane, factors + block * forms.size * rank);
                outcomes[block] = certified[lane] ? outcome{sweeps[lane], gap[lane] == wanted[lane]}
                                                  : outcome{-1, false};
                block_of[lane] = idle;
                finished++;
            }
        }
    }
}

} // namespace

void relax(const sparse_forms& forms,
           const float* observations,
           size_t blocks,
           const solver_settings& settings,
           float* factors,
           outcome* outcomes)
{
    const auto solve = settings.rank == 4   ? relax_at_rank<4>
                       : settings.rank == 8 ? relax_at_rank<8>
                                            : relax_at_rank<max_rank>;
    solve(forms, observations, blocks, settings, factors, outcomes);
}

} // namespace gr::diruwb::kernels::DIRUWB_ISA
