// SPDX-License-Identifier: GPL-3.0-or-later
// Randomised rounding and local search: one hyperplane a vector lane.
#include "simd.h"

namespace gr::diruwb::kernels::DIRUWB_ISA {
namespace {

class lane_search
{
public:
    explicit lane_search(const sparse_forms& forms)
        : x(forms.size), d_forms(forms), d_residual(forms.count), d_share(forms.count)
    {
    }

    /// Flips entries of x until no flip lowers the cost, and returns that cost.
    vec descend(const float* observations)
    {
        for (int m = 0; m < d_forms.count; m++)
            d_residual[m] = vec{} + observations[m];
        for (int i = 0; i < d_forms.size; i++) {
            for (const auto run : d_forms.rows[i]) {
                vec model{};
                for (int at = run.begin; at < run.end && d_forms.column[at] < i; at++)
                    model += d_forms.value[at] * x[d_forms.column[at]];
                d_residual[run.form] -= model * x[i];
            }
        }
        for (int i = 0, quiet = 0; quiet < d_forms.size; i = (i + 1) % d_forms.size)
            quiet = flip(i) ? 1 : quiet + 1;
        vec cost{};
        for (const vec e : d_residual)
            cost += e * e;
        return cost;
    }

    std::vector<vec> x;

private:
    /// Flips x[i] in the lanes where that pays; false if there are none.
    bool flip(int i)
    {
        const int* column = d_forms.column.data();
        const float* value = d_forms.value.data();
        const vec* signs = x.data();
        vec overlap{}, energy{};
        for (const auto run : d_forms.rows[i]) {
            vec share{};
            for (int at = run.begin; at < run.end; at++)
                share += value[at] * signs[column[at]];
            share *= signs[i]; // the terms of this form that hold x[i]
            d_share[run.form] = share;
            overlap += share * d_residual[run.form];
            energy += share * share;
        }
        // The cost changes by 4 (overlap + energy).
        const vec step = overlap + flip_margin * energy < 0.0f ? vec{} + 2.0f : vec{};
        if (sum(step) == 0)
            return false;
        x[i] -= step * x[i];
        for (const auto run : d_forms.rows[i])
            d_residual[run.form] += step * d_share[run.form];
        return true;
    }

    const sparse_forms& d_forms;
    std::vector<vec> d_residual, d_share;
};

} // namespace

void refine(const sparse_forms& forms,
            const float* observations,
            const float* factor,
            int rank,
            const float* hyperplanes,
            float* x)
{
    lane_search search(forms);
    float least = 0;
    for (int first = 0; first < rounding_trials; first += lanes) {
        vec normal[max_rank];
        for (int k = 0; k < rank; k++) {
            normal[k] = load(hyperplanes + k * rounding_trials + first);
            if (first == 0) // trial 0 is the paper's sign rounding
                normal[k][0] = factor[k];
        }
        for (int i = 0; i < forms.size; i++) {
            vec side{};
            for (int k = 0; k < rank; k++)
                side += factor[i * rank + k] * normal[k];
            search.x[i] = side < 0.0f ? vec{} - 1.0f : vec{} + 1.0f;
        }
        const vec cost = search.descend(observations);
        for (int lane = 0; lane < lanes; lane++) {
            if (first + lane == 0 || cost[lane] < least) {
                least = cost[lane];
                for (int i = 0; i < forms.size; i++)
                    x[i] = search.x[i][lane] * search.x[0][lane];
            }
        }
    }
}

} // namespace gr::diruwb::kernels::DIRUWB_ISA
