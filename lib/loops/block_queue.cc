// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_queue.h"

#include <algorithm>

namespace gr::diruwb::loops {

block_batch::block_batch(const sparse_forms& forms,
                         int rank,
                         const float* observations,
                         size_t blocks,
                         float* factors,
                         outcome* outcomes)
    : d_count(forms.count), d_factor_size(forms.size * rank), d_blocks(blocks),
      d_observations(observations), d_factors(factors), d_outcomes(outcomes)
{
}

std::optional<block_queue::block> block_batch::take(int lane)
{
    if (d_next == d_blocks)
        return {};
    d_in_lane[lane] = d_next++;
    return block{d_observations + d_in_lane[lane] * d_count, nullptr};
}

void block_batch::give_back(int lane, const float* factor, outcome end)
{
    std::copy_n(factor, d_factor_size, d_factors + d_in_lane[lane] * d_factor_size);
    d_outcomes[d_in_lane[lane]] = end;
}

} // namespace gr::diruwb::loops
