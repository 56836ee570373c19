// SPDX-License-Identifier: GPL-3.0-or-later
// Limited-memory BFGS for one block a vector lane.
#pragma once

#include "simd.h"

#include <utility>

namespace gr::diruwb::kernels::DIRUWB_ISA {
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

/// The twin's recursion for two steps, written out. Stores are what it would wait for, so one pass
/// over the rows takes all inner products, and a second one makes the direction of them.
template <int rank>
class lane_curvature
{
public:
    explicit lane_curvature(std::vector<float> mobilities)
        : d_mobility(std::move(mobilities)),
          d_gradient(d_mobility.size()), d_last{d_gradient, d_gradient}, d_older(d_last)
    {
        static_assert(remembered_steps == 2);
    }

    /// Has those lanes forget their steps.
    void restart(ivec fresh)
    {
        for (rows* all : {&d_gradient, &d_last.s, &d_last.y, &d_older.s, &d_older.y})
            for (row<rank>& one : *all)
                for (vec& entry : one.at)
                    entry = fresh ? vec{} : entry;
        for (vec* number : {&d_older.inverse, &d_older.sg, &d_older.ymg, &d_older.ymy})
            *number = fresh ? vec{} : *number;
        d_pace = fresh ? vec{} + first_pace / 2 : d_pace; // the empty step will double it
    }

    /// Takes in the rows `gradient(i)` that the last step has led to.
    template <class Gradient>
    void learn(Gradient gradient)
    {
        vec sy{}, ymy{}, sg{}, ymg{}, older_sg{}, older_ymg{};
        for (size_t i = 0; i < d_gradient.size(); i++) {
            const row<rank> g = gradient(i), y = g.minus(d_gradient[i]);
            sy += y.dot(d_last.s[i]);
            sg += g.dot(d_last.s[i]);
            older_sg += g.dot(d_older.s[i]);
            ymy += d_mobility[i] * y.dot(y);
            ymg += d_mobility[i] * g.dot(y);
            older_ymg += d_mobility[i] * g.dot(d_older.y[i]);
            d_gradient[i] = g;
            d_last.y[i] = y;
        }
        const curvature<vec> found = curvature_of(sy, ymy, d_pace);
        d_pace = found.pace;
        d_last.inverse = found.inverse;
        d_last.sg = sg;
        d_last.ymg = ymg;
        d_last.ymy = ymy;
        // The last y is the change in the gradient, so its products are the changes in those.
        d_older_sy = older_sg - std::exchange(d_older.sg, older_sg);
        d_older_ymy = older_ymg - std::exchange(d_older.ymg, older_ymg);
    }

    /// Gives each row of the gradient times the inverse curvature to `move(i, direction)`, which
    /// returns the step that the row has taken.
    template <class Move>
    void take_step(Move move)
    {
        const step &last = d_last, &older = d_older;
        const vec a = last.inverse * last.sg, b = older.inverse * (older.sg - a * d_older_sy);
        const vec c = b - older.inverse * d_pace * (older.ymg - a * d_older_ymy - b * older.ymy);
        const vec d = a - last.inverse * (d_pace * (last.ymg - a * last.ymy - b * d_older_ymy) +
                                          c * d_older_sy);
        for (size_t i = 0; i < d_gradient.size(); i++) {
            row<rank> q = d_gradient[i];
            q.add(-a, last.y[i]);
            q.add(-b, older.y[i]);
            q = q.times(d_pace * d_mobility[i]);
            q.add(c, older.s[i]);
            q.add(d, last.s[i]);
            d_older.s[i] = move(i, q);
        }
        std::swap(d_last, d_older);
    }

private:
    using rows = std::vector<row<rank>>;

    /// A step s, and the change y that it made in the gradient.
    struct step {
        rows s, y;
        vec inverse{};          ///< 1 / (s y)
        vec sg{}, ymg{}, ymy{}; ///< products, with g the gradient and M the mobilities
    };

    const std::vector<float> d_mobility;
    rows d_gradient;
    step d_last, d_older;
    vec d_older_sy{}, d_older_ymy{}; ///< the older step's s and y M, times the last y
    vec d_pace{};
};

} // namespace
} // namespace gr::diruwb::kernels::DIRUWB_ISA
