// SPDX-License-Identifier: GPL-3.0-or-later
// The relaxation of many blocks with the same kernels: one block a vector lane.
//
// A lane takes the next block as soon as its own is certified.
#include "lane_curvature.h"
#include "lane_forms.h"

namespace gr::diruwb::loops::DIRUWB_ISA {
namespace {

static_assert(lanes <= most_lanes);

template <int rank>
class lane_solver
{
public:
    explicit lane_solver(const sparse_forms& forms)
        : d_forms(forms), d_tiles(forms), d_size(forms.size), d_start(starting_factor(forms, rank)),
          d_curvature(forms), d_v(d_size), d_pulled(d_size), d_x(below(d_size, 0)),
          d_pull(d_x.size()), d_slack(size_t(d_size) * d_size)
    {
    }

    void put(int lane, block_queue::block block) { d_tiles.put(lane, block); }

    /// Sends those lanes back to the start.
    void restart(ivec fresh)
    {
        for (int i = 0; i < d_size; i++)
            for (int k = 0; k < rank; k++)
                d_v[i].at[k] = fresh ? vec{} + d_start[i * rank + k] : d_v[i].at[k];
        d_curvature.restart(fresh);
    }

    void get(int lane, float* factor) const
    {
        for (const row<rank>& v : d_v)
            for (int k = 0; k < rank; k++)
                *factor++ = v.at[k][lane];
    }

    /// Finds the cost and the gradient at V, and learns from the step that led there.
    void evaluate()
    {
        multiply_rows();
        d_cost = d_tiles.cost_and_pull(d_x.data(), d_pull.data());
        pull_rows();
        d_curvature.learn(d_v.data(), d_pulled.data(), d_cost);
    }

    void move() { d_curvature.take_step(d_v.data()); }

    vec cost() const { return d_cost; }

    /// The least square of the first soft bits.
    vec weakest(int watched) const
    {
        vec least = vec{} + 1.0f;
        for (int i = 1; i <= watched; i++) {
            const vec bit = d_x[below(i, d_forms.partner(i))];
            least = bit * bit < least ? bit * bit : least;
        }
        return least;
    }

    /// With C the gradient and L = diag(C X), the gap is at most -size times the least
    /// eigenvalue of C - L. It is also at most the cost, since no cost is negative.
    ivec certified(vec tolerance)
    {
        const vec shift = slack_allowance(tolerance, root(d_cost), d_size);
        for (int i = 0; i < d_size; i++) {
            vec* slack = &d_slack[size_t(i) * d_size];
            for (int j = 0; j < i; j++)
                slack[j] = -d_pull[below(i, j)];
            slack[i] = d_pulled[i].dot(d_v[i]) + shift;
        }
        return (least_pivot(d_slack.data(), d_size) > 0.0f) | (d_cost < cost_floor * tolerance);
    }

private:
    /// X = V V'. Also empties d_pull.
    void multiply_rows()
    {
        const row<rank>* v = d_v.data();
        vec *x = d_x.data(), *pull = d_pull.data();
        for (int i = 1; i < d_size; i++) {
            const row<rank> own = v[i];
            for (int j = 0; j < i; j++) {
                *x++ = own.dot(v[j]);
                *pull++ = vec{};
            }
        }
    }

    /// Minus half the gradient in V, from that in X.
    void pull_rows()
    {
        const row<rank>* v = d_v.data();
        const vec* pull = d_pull.data();
        for (int i = 0; i < d_size; i++) {
            row<rank> pulled;
            for (int j = 0; j < i; j++)
                pulled.add(pull[below(i, j)], v[j]);
            for (int j = i + 1, at = below(j, i); j < d_size; at += j++)
                pulled.add(pull[at], v[j]);
            d_pulled[i] = pulled;
        }
    }

    const sparse_forms& d_forms;
    lane_forms d_tiles;
    const int d_size;
    const std::vector<float> d_start;
    lane_curvature<rank> d_curvature;
    std::vector<row<rank>> d_v, d_pulled;
    vec d_cost{};
    std::vector<vec> d_x, d_pull; ///< below the diagonal: X, and minus half the gradient in it
    std::vector<vec> d_slack;
};

template <int rank>
void relax_at_rank(const sparse_forms& forms, const solver_settings& settings, block_queue& queue)
{
    lane_solver<rank> solver(forms);
    std::vector<float> factor(forms.size * rank);
    ivec busy{}, steps{};
    while (true) {
        const ivec idle = ~busy;
        for (int lane = 0; lane < lanes; lane++) {
            if (!idle[lane])
                continue;
            const auto next = queue.take(lane);
            if (!next)
                break;
            solver.put(lane, *next);
            busy[lane] = -1;
        }
        if (!any(busy))
            return;
        if (any(idle))
            solver.restart(idle);

        solver.evaluate();
        for (int step = 1; step < steps_per_check; step++) {
            solver.move();
            solver.evaluate();
        }
        steps = (idle ? 0 : steps) + steps_per_check;

        const vec wanted =
            settling_gap(solver.cost(), solver.weakest(settings.watched), settings.tolerance);
        const vec gap = steps > settings.patience ? vec{} + settings.tolerance : wanted;
        const ivec certified = solver.certified(gap);
        const ivec ended = busy & (certified | (steps >= settings.max_steps));
        for (int lane = 0; lane < lanes; lane++) {
            if (!ended[lane])
                continue;
            solver.get(lane, factor.data());
            queue.give_back(lane, factor.data(),
                            certified[lane] ? outcome{steps[lane], gap[lane] == wanted[lane]}
                                            : outcome{-1, false});
        }
        busy &= ~ended;
        solver.move();
    }
}

} // namespace

void relax(const sparse_forms& forms, const solver_settings& settings, block_queue& queue)
{
    const auto solve = settings.rank == 4   ? relax_at_rank<4>
                       : settings.rank == 8 ? relax_at_rank<8>
                                            : relax_at_rank<max_rank>;
    solve(forms, settings, queue);
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
