// SPDX-License-Identifier: GPL-3.0-or-later
// The readable twins of the tracker's loops.
#include "../branches.h"

#include <algorithm>
#include <vector>

namespace gr::diruwb::loops::plain {

void weigh_branches(const branch_costs& costs, int state, float* out)
{
    constexpr float unreached = 1e30f;
    const int branches = 1 << costs.bits, states = branches / 2;
    const auto cost = [&](int t, int b) {
        return costs.sizes[b] - costs.matches[t * branches + b];
    };
    // The least cost of a path up to each state, and from it on.
    std::vector reaching(costs.steps + 1, std::vector(states, unreached)), to_come(reaching);
    reaching[0][state] = 0;
    to_come.back().assign(states, 0);
    for (int t = 0; t < costs.steps; t++)
        for (int b = 0; b < branches; b++)
            reaching[t + 1][b / 2] =
                std::min(reaching[t + 1][b / 2], reaching[t][b % states] + cost(t, b));
    for (int t = costs.steps - 1; t >= 0; t--) {
        float best[] = {unreached, unreached};
        for (int b = 0; b < branches; b++) {
            const float onwards = cost(t, b) + to_come[t + 1][b / 2];
            to_come[t][b % states] = std::min(to_come[t][b % states], onwards);
            best[b / states] = std::min(best[b / states], reaching[t][b % states] + onwards);
        }
        out[t] = best[1] - best[0];
    }
}

void agreements(packed_signs one, const packed_signs* others, int count, float* out)
{
    std::fill_n(out, count, 0);
    for (int k = 0; k < count; k++)
        for (size_t bit = 0; bit < 64 * one.size(); bit++)
            out[k] += (one[bit / 64] ^ others[k][bit / 64]) >> bit % 64 & 1 ? -1 : 1;
}

} // namespace gr::diruwb::loops::plain
