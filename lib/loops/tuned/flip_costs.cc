// SPDX-License-Identifier: GPL-3.0-or-later
// The costs of flipping bits: one decision a vector lane.
#include "../flips.h"
#include "simd.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

static void rows_to_lanes(const float* rows, int count, std::vector<vec>& to)
{
    for (int lane = 0; lane < count; lane++)
        for (vec& entry : to)
            entry[lane] = *rows++;
}

void flip_costs(const flip_problem& problem,
                const float* observations,
                const float* x,
                size_t blocks,
                float* costs,
                float* squares)
{
    flip_weigher<vec> weigher(problem);
    std::vector<vec> observed(problem.count), decided(problem.size),
        weighed(problem.size * problem.band);
    for (size_t first = 0; first < blocks; first += lanes) {
        const int count = std::min<size_t>(lanes, blocks - first);
        rows_to_lanes(observations + first * problem.count, count, observed);
        rows_to_lanes(x + first * problem.size, count, decided);
        store(squares + first, weigher.weigh(observed.data(), decided.data(), weighed.data()),
              count);
        for (int lane = 0; lane < count; lane++)
            for (const vec& cost : weighed)
                *costs++ = cost[lane];
    }
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
