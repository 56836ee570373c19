// SPDX-License-Identifier: GPL-3.0-or-later
// Randomised rounding and local search: one hyperplane a vector lane.
#include "trials.h"

#include <algorithm>

namespace gr::diruwb::loops::DIRUWB_ISA {
namespace {

class lane_search
{
public:
    explicit lane_search(const sparse_forms& forms)
        : x(forms.size), d_forms(forms), d_residual(forms.count), d_share(forms.count),
          d_cut(forms.count)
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
        int passes = 0;
        do {
            for (int i = 0, quiet = 0; quiet < d_forms.size; i = (i + 1) % d_forms.size)
                quiet = flip(i) ? 1 : quiet + 1;
        } while (d_forms.chained && passes++ < most_tail_passes && flip_tails());
        return sum_of_squares(d_residual);
    }

    std::vector<vec> x;

private:
    /// 2 in the lanes where it pays to negate terms of the model, and 0 in the others. That changes
    /// the cost by 4 (overlap + energy), from their products with the residual and themselves.
    static vec step_for(vec overlap, vec energy)
    {
        return overlap + flip_margin * energy < 0.0f ? vec{} + 2.0f : vec{};
    }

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
        const vec step = step_for(overlap, energy);
        if (sum(step) == 0)
            return false;
        x[i] -= step * x[i];
        for (const auto run : d_forms.rows[i])
            d_residual[run.form] += step * d_share[run.form];
        return true;
    }

    /// For each i in turn, flips all entries after x[i] where that pays; false if it never does.
    bool flip_tails()
    {
        bool flipped = false;
        std::fill(d_cut.begin(), d_cut.end(), vec{});
        for (int i = 0; i + 1 < d_forms.size; i++) {
            for (const auto run : d_forms.rows[i]) { // x[i] leaves the tail
                vec change{};
                for (int at = run.begin; at < run.end; at++) {
                    const int j = d_forms.column[at];
                    change += (j > i ? d_forms.value[at] : -d_forms.value[at]) * x[j];
                }
                d_cut[run.form] += change * x[i];
            }
            vec overlap{};
            for (int m = 0; m < d_forms.count; m++)
                overlap += d_cut[m] * d_residual[m];
            const vec step = step_for(overlap, sum_of_squares(d_cut));
            if (sum(step) == 0)
                continue;
            flipped = true;
            for (int j = i + 1; j < d_forms.size; j++)
                x[j] -= step * x[j];
            for (int m = 0; m < d_forms.count; m++) {
                d_residual[m] += step * d_cut[m];
                d_cut[m] -= step * d_cut[m];
            }
        }
        return flipped;
    }

    const sparse_forms& d_forms;
    std::vector<vec> d_residual, d_share;
    std::vector<vec> d_cut; ///< the terms of each form that have one factor in the tail
};

} // namespace

void refine(const sparse_forms& forms,
            const float* observations,
            const float* factor,
            int rank,
            const float* hyperplanes,
            float* x)
{
    const std::vector<trial_set> negative = starting_signs(forms, factor, rank, hyperplanes);
    const std::vector<int> trials = distinct_trials(negative);
    lane_search search(forms);
    float least = 0;
    for (size_t first = 0; first < trials.size(); first += lanes) {
        uvec trial{}; // spare lanes repeat the last
        for (int lane = 0; lane < lanes; lane++)
            trial[lane] = 1u << trials[std::min(first + lane, trials.size() - 1)];
        for (int i = 0; i < forms.size; i++)
            search.x[i] = (trial & negative[i]) != 0 ? vec{} - 1.0f : vec{} + 1.0f;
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

} // namespace gr::diruwb::loops::DIRUWB_ISA
