// SPDX-License-Identifier: GPL-3.0-or-later
// The forms and the observations of one block a vector lane, laid out for the solver's inner loop.
#pragma once

#include "simd.h"

#include <algorithm>

namespace gr::diruwb::loops::DIRUWB_ISA {
namespace {

/// The place of entry (i, j), with j < i, among those below the diagonal.
constexpr int below(int i, int j) { return i * (i - 1) / 2 + j; }

class lane_forms
{
public:
    explicit lane_forms(const sparse_forms& forms)
        : d_count(forms.count), d_spare(-d_count & (height - 1)),
          d_groups((d_spare + d_count) / height)
    {
        std::vector<tile<float>> row(forms.size);
        for (int i = 1; i < forms.size; i++) {
            for (auto run = forms.rows[i].begin(); run < forms.rows[i].end();) {
                const int number = place(run->form) / height;
                for (; run < forms.rows[i].end() && place(run->form) / height == number; run++)
                    for (int at = run->begin; at < run->end && forms.column[at] < i; at++)
                        row[forms.column[at]].value[place(run->form) % height] = forms.value[at];
                add_row(i, row.data(), d_groups[number]);
            }
        }
    }

    void put(int lane, block_queue::block block)
    {
        for (int m = 0; m < d_count; m++) {
            group& g = d_groups[place(m) / height];
            const int k = place(m) % height;
            g.observed[k][lane] = block.observations[m];
            for (size_t t = 0; block.first_row && t < g.own.size(); t++)
                g.own[t].value[k][lane] = block.first_row[g.own_rows[t] * d_count + m];
        }
    }

    /// The cost of X. Adds minus half its gradient to `pull`. Both hold the entries `below`.
    vec cost_and_pull(const vec* x, vec* pull) const
    {
        vec cost{};
        for (const group& g : d_groups) {
            vec e[height];
            std::copy_n(g.observed, height, e);
            subtract_model(g.own, x, e);
            subtract_model(g.shared, x, e);
            add_pull(g.own, e, pull);
            add_pull(g.shared, e, pull);
            for (const vec residual : e)
                cost += residual * residual;
        }
        return cost;
    }

private:
    /// Neighbouring forms have much the same entries, so one load of an entry serves several.
    static constexpr int height = 4;

    /// What one entry of X counts in each form of a group.
    template <class T>
    struct tile {
        T value[height];
        int entry;
    };

    struct group {
        vec observed[height] = {};
        std::vector<tile<vec>> own; ///< the first column, which may differ from lane to lane
        std::vector<int> own_rows;
        std::vector<tile<float>> shared;
    };

    /// The spare places are in the first group: early forms have the fewest entries.
    int place(int form) const { return d_spare + form; }

    /// Moves the tiles of row i that are not empty to the group.
    static void add_row(int i, tile<float>* row, group& g)
    {
        for (int j = 0; j < i; j++) {
            const auto [a, b, c, d] = row[j].value;
            if (a == 0 && b == 0 && c == 0 && d == 0)
                continue;
            if (j == 0) {
                g.own.push_back({{vec{} + a, vec{} + b, vec{} + c, vec{} + d}, below(i, j)});
                g.own_rows.push_back(i);
            } else {
                g.shared.push_back({{a, b, c, d}, below(i, j)});
            }
            row[j] = {};
        }
    }

    /// Two sums a form keep the multipliers busy while each waits for its last term.
    template <class T>
    static void subtract_model(const std::vector<tile<T>>& tiles, const vec* x, vec* e)
    {
        vec other[height] = {};
        const auto subtract = [x](const tile<T>& t, vec* sums) {
            for (int k = 0; k < height; k++)
                sums[k] -= t.value[k] * x[t.entry];
        };
        const tile<T>*t = tiles.data(), *end = t + tiles.size();
        for (; end - t > 1; t += 2) {
            subtract(t[0], e);
            subtract(t[1], other);
        }
        if (t < end)
            subtract(*t, e);
        for (int k = 0; k < height; k++)
            e[k] += other[k];
    }

    template <class T>
    static void add_pull(const std::vector<tile<T>>& tiles, const vec* e, vec* pull)
    {
#pragma GCC unroll 2
        for (const tile<T>& t : tiles) {
            vec total = pull[t.entry];
            for (int k = 0; k < height; k++)
                total += t.value[k] * e[k];
            pull[t.entry] = total;
        }
    }

    const int d_count, d_spare;
    std::vector<group> d_groups;
};

} // namespace
} // namespace gr::diruwb::loops::DIRUWB_ISA
