// SPDX-License-Identifier: GPL-3.0-or-later
// Limited-memory BFGS for one block a vector lane.
#pragma once

#include "simd.h"

#include <utility>

namespace gr::diruwb::loops::DIRUWB_ISA {
namespace {

/// A row of V, or of a direction in which V moves.
template <int rank>
struct row {
    vec at[rank] = {};

    // GCC's own copies go through memory in pieces of 16 bytes, which stalls the loads after them.
    row() = default;
    row(const row& other) { *this = other; }
    row& operator=(const row& other)
    {
        for (int k = 0; k < rank; k++)
            at[k] = other.at[k];
        return *this;
    }

    void add(vec weight, const row& other)
    {
        for (int k = 0; k < rank; k++)
            at[k] += weight * other.at[k];
    }

    row times(vec weight) const
    {
        row product;
        for (int k = 0; k < rank; k++)
            product.at[k] = weight * at[k];
        return product;
    }

    row minus(const row& other) const
    {
        row difference;
        for (int k = 0; k < rank; k++)
            difference.at[k] = at[k] - other.at[k];
        return difference;
    }

    vec dot(const row& other) const
    {
        vec total = at[0] * other.at[0];
        for (int k = 1; k < rank; k++)
            total += at[k] * other.at[k];
        return total;
    }
};

/// The twin's `newton_direction`, written out. Stores are what it would wait for, so one pass over
/// the rows takes all inner products, and a second one makes the direction of them.
template <int rank>
class lane_curvature
{
public:
    explicit lane_curvature(const sparse_forms& forms)
        : d_first(forms.first_moving()), d_size(forms.size), d_energies(row_energies(forms)),
          d_rows(d_size)
    {
    }

    /// Has those lanes forget their step.
    void restart(ivec fresh)
    {
        for (memory& r : d_rows) {
            for (int k = 0; k < rank; k++) {
                r.g.at[k] = fresh ? vec{} : r.g.at[k];
                r.s.at[k] = fresh ? vec{} : r.s.at[k];
            }
        }
        d_pace = fresh ? vec{} + first_pace / 2 : d_pace; // the empty step will double it
    }

    /// Takes in the rows v that the last step has led to, minus the gradient there, and the cost.
    void learn(const row<rank>* v, const row<rank>* pulled, vec cost)
    {
        vec sy{}, sg{}, ymy{}, ymg{};
        for (int i = d_first; i < d_size; i++) {
            memory& r = d_rows[i];
            const vec outwards = pulled[i].dot(v[i]), bit = v[i].at[0];
            const row<rank> g = v[i].times(outwards).minus(pulled[i]), y = g.minus(r.g);
            const auto [free, held] = mobility_of(d_energies[i], outwards, bit, g.dot(g), cost);
            const vec pg = g.at[0], py = y.at[0] - bit * y.dot(v[i]);
            r.g = g;
            r.y = y;
            r.free = free;
            r.held_g = held * pg;
            r.held_y = held * py;
            sy += y.dot(r.s);
            sg += g.dot(r.s);
            ymy += free * (y.dot(y) - r.held_y * py);
            ymg += free * (y.dot(g) - r.held_y * pg);
        }
        const curvature<vec> found = curvature_of(sy, ymy, d_pace);
        d_pace = found.pace;
        d_along = found.inverse * sg;
        d_again = d_along - found.inverse * d_pace * (ymg - d_along * ymy);
    }

    /// Moves the rows v against the gradient times the inverse curvature, along their spheres.
    void take_step(row<rank>* v)
    {
        const vec pace = d_pace, along = d_along, again = d_again;
        for (int i = d_first; i < d_size; i++) {
            memory& r = d_rows[i];
            row<rank> direction = r.g;
            direction.add(-along, r.y);
            direction.at[0] -= r.held_g - along * r.held_y; // the rest of p is along v
            direction = direction.times(pace * r.free);
            direction.add(again, r.s);
            const row<rank> before = v[i];
            const row<rank> moved = before.times(1.0f + direction.dot(before)).minus(direction);
            v[i] = moved.times(1.0f / root(moved.dot(moved)));
            r.s = v[i].minus(before);
        }
    }

private:
    /// What is kept of one row.
    struct memory {
        row<rank> g, s, y; ///< the gradient, the last step, and the change that it made in g
        vec free{}, held_g{}, held_y{}; ///< its `mobility`, with `held` times p g and p y
    };

    const int d_first, d_size;
    const std::vector<row_energy> d_energies;
    std::vector<memory> d_rows;
    vec d_pace{}, d_along{}, d_again{}; ///< the last two weigh y and s in the next step
};

} // namespace
} // namespace gr::diruwb::loops::DIRUWB_ISA
