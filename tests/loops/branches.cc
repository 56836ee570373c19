// SPDX-License-Identifier: GPL-3.0-or-later
#include "check.h"

#include <algorithm>

/// Tries every path.
static floats by_all_paths(const branch_costs& costs, int state)
{
    floats least(2 * costs.steps, 1e30f), out;
    for (int path = 0; path < 1 << costs.steps; path++) {
        float cost = 0;
        for (int t = 0; t < costs.steps; t++) {
            const int branch = ((path << (costs.bits - 1) | state) >> t) % (1 << costs.bits);
            cost += costs.sizes[branch] - costs.matches[(t << costs.bits) + branch];
        }
        for (int t = 0; t < costs.steps; t++) {
            float& best = least[2 * t + (path >> t & 1)];
            best = std::min(best, cost);
        }
    }
    for (int t = 0; t < costs.steps; t++)
        out.push_back(least[2 * t + 1] - least[2 * t]);
    return out;
}

void check_branches(const loop_set& set)
{
    for (const int bits : {4, 5, 8})
        for (const int steps : {1, 11}) {
            const floats sizes = normal(1 << bits), matches = normal(steps << bits);
            const branch_costs costs{sizes.data(), matches.data(), bits, steps};
            const int state = random_bits() % (1 << (bits - 1));
            for (const loop_set* each : {&twin, &set}) {
                floats out(steps);
                each->solver.weigh_branches(costs, state, out.data());
                expect(close(out, by_all_paths(costs, state), 1e-4f), "weigh_branches");
            }
        }

    std::vector<packed_signs> signs(13);
    std::mt19937_64 words(random_bits());
    for (packed_signs& each : signs)
        std::generate(each.begin(), each.end(), std::ref(words));
    floats tuned(signs.size()), plain(tuned);
    set.solver.agreements(signs[3], signs.data(), signs.size(), tuned.data());
    twin.solver.agreements(signs[3], signs.data(), signs.size(), plain.data());
    expect(tuned == plain && plain[3] == 256, "agreements");
}
