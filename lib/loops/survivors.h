// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi search along a trellis, with one survivor in each lane of a `vec`.
//
// Some blocks go side by side: survivor number state * abreast + block. The bits of a state do not
// shift. Each step overwrites the oldest, so only two states that differ in that bit compete: a
// survivor either stays in its state, or moves to its rival's.
#pragma once

#include "trellis.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

namespace gr::diruwb::loops {
namespace { // each instruction set gets its own copy

template <class vec>
class survivors
{
public:
    static void
    search(const trellis& plan, const float* o, size_t blocks, const float* known, float* soft)
    {
        // Enough blocks to fill a vector. More waste fewer lanes while few states are reached.
        const size_t most = std::min(width, cached >> plan.memory);
        size_t abreast = std::max(1, width >> plan.memory);
        while (2 * abreast <= std::min(most, blocks))
            abreast *= 2;
        survivors all(plan, abreast);
        for (size_t first = 0; first < blocks; first += abreast) {
            const int count = std::min(abreast, blocks - first);
            all.start(o + first * plan.observations, count, known);
            for (int n = 0; n < plan.symbols(); n++)
                all.advance(n);
            all.weigh_bits();
            for (int block = 0; block < count; block++)
                all.trace_back(block, known, soft + (first + block) * plan.symbols());
        }
    }

private:
    using ivec = decltype(vec{} < vec{});
    static constexpr int width = sizeof(vec) / sizeof(float), group = trellis::group;
    using by_row = std::array<vec, group>;
    static constexpr float unreached = 1e30f;
    static constexpr int cached = 128; // about so many survivors fit into the first cache

    /// The paths of one vector.
    struct paths {
        vec cost, closed;              ///< of all observations so far, and of the closed ones
        vec newest;                    ///< the symbol that the last step added
        std::vector<by_row> residuals; ///< of the open groups

        void add(vec more, bool closes)
        {
            cost += more;
            closed += closes ? more : vec{};
        }
    };

    survivors(const trellis& plan, int abreast)
        : d_plan(plan), d_abreast(abreast), d_vectors((abreast << plan.memory) / width),
          d_observed(size_t(plan.observations + group) * abreast + width),
          d_kept(d_vectors, paths{vec{}, vec{}, vec{}, std::vector<by_row>(plan.most_open)}),
          d_staying(d_kept), d_moving(d_kept), d_history(size_t(d_vectors) * plan.depth),
          d_next_history(d_history), d_margins(size_t(d_vectors) * plan.symbols()),
          d_through(d_vectors), d_through_earlier(d_vectors), d_sizes(plan.symbols())
    {
        for (int lane = 0; lane < width; lane++)
            d_lane[lane] = lane;
    }

    static vec least(vec a, vec b) { return a < b ? a : b; }

    static vec shuffled(vec v, ivec from)
    {
#ifdef __clang__
        return __builtin_shufflevector(v, from);
#else
        return __builtin_shuffle(v, from);
#endif
    }

    /// Each block's least value, for all of its states.
    vec least_of_block(vec v) const
    {
        for (int bit = d_abreast; bit < width; bit *= 2)
            v = least(v, shuffled(v, d_lane ^ bit));
        return v;
    }

    /// The bit of a survivor's number that step n overwrites. It is set for a bit of -1.
    int bit_of(int n) const { return d_abreast << (n % d_plan.memory); }
    ivec is_set(int bit, int k) const { return ((d_lane + k * width) & bit) != 0; }

    /// The vectors that hold a path after so many steps.
    int reached(int steps) const
    {
        return std::max(1, (d_abreast << std::min(steps, d_plan.memory)) / width);
    }

    void start(const float* o, int blocks, const float* known)
    {
        for (int block = 0; block < blocks; block++)
            for (int m = 0; m < d_plan.observations; m++)
                d_observed[size_t(m) * d_abreast + block] = *o++;
        for (int k = 0; k < d_vectors; k++)
            d_staying[k].cost = d_moving[k].cost = vec{} + unreached;
        d_kept[0].closed = d_lane < d_abreast ? vec{} : vec{} + unreached;
        for (int lag = 0; lag < std::min(d_plan.depth, d_plan.known); lag++)
            d_history[lag] = vec{} + known[d_plan.known - 1 - lag];
    }

    void advance(int n)
    {
        // Only differences matter, and a float would lose them in a growing sum.
        vec common = d_kept[0].closed;
        for (int k = 1; k < reached(n); k++)
            common = least(common, d_kept[k].closed);
        common = least_of_block(common);
        for (int k = 0; k < reached(n); k++)
            extend(n, k, d_kept[k].closed - common);
        for (int k = 0; k < reached(n + 1); k++)
            select(n, k);
        d_history.swap(d_next_history);
    }

    /// What a run's symbol multiplies, after the symbols `before` it.
    by_row factors(const trellis::run& run, const vec* before) const
    {
        const trellis::by_row* terms = &d_plan.terms[run.first];
        by_row sums;
        for (int r = 0; r < group; r++)
            sums[r] = terms[0][r] - vec{}; // in every lane
        for (int lag = 0; lag < run.older; lag++)
            for (int r = 0; r < group; r++)
                sums[r] += terms[1 + lag][r] * before[lag];
        return sums;
    }

    /// The residuals of a group that opens: its observations less the terms of earlier symbols.
    by_row opened(const trellis::visit& visit, const vec* history) const
    {
        by_row residuals;
        for (int r = 0; r < group; r++) {
            vec observed;
            std::memcpy(&observed, &d_observed[size_t(visit.row + r) * d_abreast], sizeof(vec));
            residuals[r] = shuffled(observed, d_lane & (d_abreast - 1)); // to all states
        }
        for (int lag = 1; lag <= visit.overdue; lag++) {
            const auto sums = factors(d_plan.runs[visit.run - lag], history + lag);
            for (int r = 0; r < group; r++)
                residuals[r] -= history[lag - 1] * sums[r];
        }
        return residuals;
    }

    /// Continues the paths of vector k with both bits.
    void extend(int n, int k, vec closed)
    {
        const vec* history = &d_history[size_t(k) * d_plan.depth];
        const vec partner = d_plan.chained ? history[0] : vec{} + 1;
        const vec x = is_set(bit_of(n), k) ? -partner : partner;
        paths &staying = d_staying[k], &moving = d_moving[k];
        staying.cost = staying.closed = moving.cost = moving.closed = closed;
        staying.newest = x;
        moving.newest = -x;
        for (int v = d_plan.steps[n].begin; v < d_plan.steps[n].end; v++) {
            const trellis::visit visit = d_plan.visits[v];
            const trellis::run& run = d_plan.runs[visit.run];
            const auto residuals =
                visit.from < 0 ? opened(visit, history) : d_kept[k].residuals[visit.from];
            const auto sums = factors(run, history);
            vec stay_cost{}, move_cost{};
            for (int r = 0; r < group; r++) {
                const vec stay = residuals[r] - x * sums[r], move = residuals[r] + x * sums[r];
                stay_cost += run.weights[r] * stay * stay;
                move_cost += run.weights[r] * move * move;
                if (visit.to >= 0) {
                    staying.residuals[visit.to][r] = stay;
                    moving.residuals[visit.to][r] = move;
                }
            }
            staying.add(stay_cost, visit.to < 0);
            moving.add(move_cost, visit.to < 0);
        }
    }

    /// Keeps the cheaper of the two paths that end in each state of vector k.
    void select(int n, int k)
    {
        const int bit = bit_of(n), other = k ^ (bit / width), depth = d_plan.depth;
        const ivec rival = d_lane ^ (bit % width);
        const paths &staying = d_staying[k], &moving = d_moving[other];
        const vec margin = shuffled(moving.cost, rival) - staying.cost;
        const auto better = [=](vec stay, vec move) {
            return margin < 0 ? shuffled(move, rival) : stay;
        };
        d_margins[size_t(n) * d_vectors + k] = margin;
        paths& kept = d_kept[k];
        kept.cost = better(staying.cost, moving.cost);
        kept.closed = better(staying.closed, moving.closed);
        for (int g = 0; g < d_plan.steps[n].open; g++)
            for (int r = 0; r < group; r++)
                kept.residuals[g][r] = better(staying.residuals[g][r], moving.residuals[g][r]);
        const vec *own = &d_history[size_t(k) * depth], *others = &d_history[size_t(other) * depth];
        vec* next = &d_next_history[size_t(k) * depth];
        next[0] = better(staying.newest, moving.newest);
        for (int lag = 1; lag < std::min(depth, d_plan.known + n + 1); lag++)
            next[lag] = better(own[lag - 1], others[lag - 1]);
    }

    /// For each bit, the difference between the best paths with either value (max-log MAP).
    /// The best path through a state costs the margins by which it lost, and its last cost.
    void weigh_bits()
    {
        for (int k = 0; k < d_vectors; k++)
            d_through[k] = d_kept[k].cost;
        for (int n = d_plan.symbols() - 1; n >= 0; n--) {
            const int bit = bit_of(n);
            const vec* margins = &d_margins[size_t(n) * d_vectors];
            vec plus = vec{} + unreached, minus = plus;
            for (int k = 0; k < reached(n + 1); k++) {
                minus = is_set(bit, k) ? least(minus, d_through[k]) : minus;
                plus = is_set(bit, k) ? plus : least(plus, d_through[k]);
                const int other = k ^ (bit / width);
                const vec stayed = d_through[k] - least(margins[k], vec{});
                const vec moved = d_through[other] - least(-margins[other], vec{});
                d_through_earlier[k] = least(stayed, shuffled(moved, d_lane ^ (bit % width)));
            }
            d_sizes[n] = least_of_block(minus) - least_of_block(plus);
            d_through.swap(d_through_earlier);
        }
    }

    /// Writes the sizes of a block's bits, with the signs of x along its best path.
    void trace_back(int block, const float* known, float* soft) const
    {
        const auto cost = [&](int number) { return d_kept[number / width].cost[number % width]; };
        // Among equals the first wins, in the order in which `exhaustive` counts x.
        const int states = 1 << d_plan.memory;
        int best = block;
        for (int x = 1; x < states; x++) {
            const int number = (d_plan.chained ? (x ^ 2 * x) % states : x) * d_abreast + block;
            best = cost(number) < cost(best) ? number : best;
        }
        for (int n = d_plan.symbols() - 1; n >= 0; n--) {
            const int bit = bit_of(n);
            const float size = std::max(std::abs(d_sizes[n][block]), 1e-12f); // so it has a sign
            soft[n] = best & bit ? -size : size;
            best ^= d_margins[size_t(n) * d_vectors + best / width][best % width] < 0 ? bit : 0;
        }
        if (d_plan.chained)
            for (int n = 0; n < d_plan.symbols(); n++)
                soft[n] *= std::copysign(1.0f, n ? soft[n - 1] : known[d_plan.known - 1]);
    }

    const trellis& d_plan;
    const int d_abreast, d_vectors;
    ivec d_lane;
    std::vector<float> d_observed; ///< (observations, abreast), and room to load past them
    std::vector<paths> d_kept, d_staying, d_moving;
    std::vector<vec> d_history, d_next_history; ///< (vectors, depth): x, from the newest back
    std::vector<vec> d_margins; ///< (symbols, vectors): what moving in cost more than staying
    std::vector<vec> d_through, d_through_earlier; ///< the least cost of a path through each state
    std::vector<vec> d_sizes;                      ///< of each bit
};

} // namespace
} // namespace gr::diruwb::loops
