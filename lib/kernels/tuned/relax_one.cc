// SPDX-License-Identifier: GPL-3.0-or-later
// The relaxation of one block, with the vector lanes running over its observations. Decision
// feedback needs this form: each window waits for the one before it.
#include "simd.h"

#include <algorithm>

namespace gr::diruwb::kernels::DIRUWB_ISA {
namespace {

/// Sums in pairs, which shortens the chain of dependent additions.
template <int count, class T>
inline T dot(const float* a, const T* b)
{
    if constexpr (count == 1)
        return *a * *b;
    else
        return dot<count / 2>(a, b) + dot<count / 2>(a + count / 2, b + count / 2);
}

template <int rank>
class single_solver
{
public:
    single_solver(const dense_forms& forms, const float* observations, float* factor)
        : d_forms(forms), d_size(forms.size), d_vectors((forms.count + lanes - 1) / lanes),
          d_observed(observations), d_factor(factor), d_residual(d_vectors),
          d_basis(size_t(d_vectors) * rank), d_slack(size_t(d_size) * d_size)
    {
    }

    void refresh()
    {
        for (int i = 0; i < d_size; i++) {
            const float correction = 1.5f - 0.5f * dot<rank>(row(i), row(i));
            for (int k = 0; k < rank; k++)
                row(i)[k] *= correction;
            for (int j = 0; j < i; j++)
                d_slack[i * d_size + j] = dot<rank>(row(i), row(j));
        }
        for (int v = 0; v < d_vectors; v++) {
            vec e = load(d_observed + v * lanes);
            for (int i = 1; i < d_size; i++) {
                vec model{};
                for (int j = 0; j < i; j++)
                    model += d_slack[i * d_size + j] * load(d_forms.at(i, j) + v * lanes);
                e -= model;
            }
            d_residual[v] = e;
        }
    }

    void sweep()
    {
        for (int i = 0; i < d_size; i++)
            move_row(i);
    }

    float cost() const { return sum(sum_of_squares(d_residual)); }

    /// The least square of the first soft bits.
    float weakest(int watched)
    {
        float least = 1;
        for (int i = 1; i <= watched; i++) {
            const float bit = dot<rank>(row(i), row(d_forms.partner(i)));
            least = std::min(least, bit * bit);
        }
        return least;
    }

    /// The test of relax.cc.
    bool certified(float tolerance)
    {
        if (cost() < cost_floor * tolerance)
            return true;
        for (int i = 0; i < d_size; i++) {
            d_slack[i * d_size + i] = tolerance / float(d_size);
            for (int j = 0; j < i; j++) {
                vec products{};
                for (int v = 0; v < d_vectors; v++)
                    products += d_residual[v] * load(d_forms.at(i, j) + v * lanes);
                const float pull = sum(products), share = pull * dot<rank>(row(i), row(j));
                d_slack[i * d_size + j] = -pull;
                d_slack[i * d_size + i] += share;
                d_slack[j * d_size + j] += share;
            }
        }
        return least_pivot(d_slack.data(), d_size) > 0;
    }

private:
    float* row(int i) { return d_factor + i * rank; }

    /// The model is linear in row i. Along `direction`, vector v of it changes by this.
    vec response(int v, const float* direction) const
    {
        return dot<rank>(direction, &d_basis[v * rank]);
    }

    void move_row(int i)
    {
        vec g[rank] = {};
        for (int v = 0; v < d_vectors; v++) {
            vec b[rank] = {};
            const float* a = d_forms.at(i, 0) + v * lanes;
            for (int j = 0; j < d_size; j++, a += d_forms.padded)
                for (int k = 0; k < rank; k++)
                    b[k] += load(a) * row(j)[k];
            for (int k = 0; k < rank; k++) {
                d_basis[v * rank + k] = b[k];
                g[k] += b[k] * d_residual[v];
            }
        }
        float d[rank];
        for (int k = 0; k < rank; k++)
            d[k] = sum(g[k]);
        const float ep = dot<rank>(d, row(i));
        for (int k = 0; k < rank; k++)
            d[k] -= ep * row(i)[k];

        // d is still of length eq here: that keeps the root and the division off the sums' path.
        vec pp{}, pq{}, qq{};
        for (int v = 0; v < d_vectors; v++) {
            const vec p = response(v, row(i)), q = response(v, d);
            pp += p * p;
            pq += p * q;
            qq += q * q;
        }
        const float eq = __builtin_sqrtf(dot<rank>(d, d)), to_unit = 1.0f / (eq + 1e-15f);
        const auto [along, across] =
            descend(ep, eq, sum(pp), sum(pq) * to_unit, sum(qq) * to_unit * to_unit);
        for (int k = 0; k < rank; k++) {
            d[k] = along * row(i)[k] + across * to_unit * d[k];
            row(i)[k] += d[k];
        }
        for (int v = 0; v < d_vectors; v++)
            d_residual[v] -= response(v, d);
    }

    const dense_forms& d_forms;
    const int d_size, d_vectors;
    const float* d_observed;
    float* d_factor;
    std::vector<vec> d_residual, d_basis;
    std::vector<float> d_slack;
};

template <int rank>
outcome solve(const dense_forms& forms,
              const float* observations,
              const solver_settings& settings,
              int watched,
              float* factor)
{
    single_solver<rank> solver(forms, observations, factor);
    for (int sweeps = sweeps_per_check; sweeps <= settings.max_sweeps; sweeps += sweeps_per_check) {
        solver.refresh();
        for (int pass = 0; pass < sweeps_per_check; pass++)
            solver.sweep();
        const float wanted =
            settling_gap(solver.cost(), solver.weakest(watched), settings.tolerance);
        const float gap = sweeps > settings.patience ? settings.tolerance : wanted;
        if (solver.certified(gap))
            return {sweeps, gap == wanted};
    }
    return {-1, false};
}

} // namespace

outcome relax_one(const dense_forms& forms,
                  const float* observations,
                  const solver_settings& settings,
                  int watched,
                  float* factor)
{
    return (settings.rank == 4 ? solve<4> : solve<8>)(forms, observations, settings, watched,
                                                      factor);
}

} // namespace gr::diruwb::kernels::DIRUWB_ISA
