// SPDX-License-Identifier: GPL-3.0-or-later
// A trellis with a state in each lane. The smallest has eight states.
#if DIRUWB_LANES > 8
#undef DIRUWB_LANES
#define DIRUWB_LANES 8
#endif
#include "../branches.h"
#include "simd.h"

#include <algorithm>
#include <memory>

namespace gr::diruwb::loops::DIRUWB_ISA {

constexpr float unreached = 1e30f;

static inline vec least(vec a, vec b) { return a < b ? a : b; }

static inline float least_lane(vec v)
{
    for (int bit = lanes / 2; bit; bit /= 2)
        v = least(v, arranged([=](int l) { return v[l ^ bit]; }));
    return v[0];
}

/// The lesser of each two neighbours.
static inline vec least_of_pairs(vec low, vec high)
{
    const auto lane = [=](int l) { return l < lanes ? low[l] : high[l - lanes]; };
    return least(arranged([=](int l) { return lane(2 * l); }),
                 arranged([=](int l) { return lane(2 * l + 1); }));
}

void weigh_branches(const branch_costs& costs, int state, float* out)
{
    const int states = 1 << (costs.bits - 1), vectors = states / lanes;
    const auto cost = [&](int step, int k) {
        return load(costs.sizes + k * lanes) - load(costs.matches + 2 * step * states + k * lanes);
    };

    const std::unique_ptr<vec[]> reaching(new vec[(costs.steps + 1) * vectors]);
    std::fill_n(&reaching[0], vectors, vec{} + unreached);
    reaching[state / lanes][state % lanes] = 0;
    for (int step = 0; step < costs.steps; step++) {
        const vec* before = &reaching[step * vectors];
        const auto along = [&](int k) { return before[k & (vectors - 1)] + cost(step, k); };
        for (int k = 0; k < vectors; k++)
            reaching[(step + 1) * vectors + k] = least_of_pairs(along(2 * k), along(2 * k + 1));
    }

    std::vector<vec> to_come(vectors), onwards(2 * vectors);
    for (int step = costs.steps - 1; step >= 0; step--) {
        for (int k = 0; k < vectors; k++) {
            const vec next = to_come[k];
            onwards[2 * k] = cost(step, 2 * k) + arranged([=](int l) { return next[l / 2]; });
            onwards[2 * k + 1] =
                cost(step, 2 * k + 1) + arranged([=](int l) { return next[(lanes + l) / 2]; });
        }
        vec clear = vec{} + unreached, set = clear;
        for (int k = 0; k < vectors; k++) {
            clear = least(clear, reaching[step * vectors + k] + onwards[k]);
            set = least(set, reaching[step * vectors + k] + onwards[vectors + k]);
            to_come[k] = least(onwards[k], onwards[vectors + k]);
        }
        out[step] = least_lane(set) - least_lane(clear);
    }
}

void agreements(packed_signs one, const packed_signs* others, int count, float* out)
{
    for (int k = 0; k < count; k++) {
        int differing = 0;
        for (size_t word = 0; word < one.size(); word++)
            differing += __builtin_popcountll(one[word] ^ others[k][word]);
        out[k] = int(64 * one.size()) - 2 * differing;
    }
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
