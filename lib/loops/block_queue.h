// SPDX-License-Identifier: GPL-3.0-or-later
// How blocks get to a solver that works on several at once, and how their solutions get back.
#pragma once

#include "problem.h"

#include <array>
#include <optional>

namespace gr::diruwb::loops {

/// A solver has at most so many lanes, with one block in each.
constexpr int most_lanes = 16;

class block_queue
{
public:
    /// The arrays stay as they are until the block is given back.
    struct block {
        const float* observations; ///< (forms.count)
        const float* first_row;    ///< of the forms, (size, count): for all blocks or for none
    };

    virtual ~block_queue() = default;

    /// The next block for an idle lane. If there is none, `give_back` may still bring more.
    virtual std::optional<block> take(int lane) = 0;

    /// Gets the factor V (size, rank) for the block in that lane, and how its solve ended.
    virtual void give_back(int lane, const float* factor, outcome end) = 0;
};

/// Blocks that do not depend on each other, from observations (blocks, forms.count). Their results
/// go to factors (blocks, forms.size, rank) and outcomes (blocks).
class block_batch : public block_queue
{
public:
    block_batch(const sparse_forms& forms,
                int rank,
                const float* observations,
                size_t blocks,
                float* factors,
                outcome* outcomes);

    std::optional<block> take(int lane) override;
    void give_back(int lane, const float* factor, outcome end) override;

private:
    const size_t d_count, d_factor_size, d_blocks;
    const float* const d_observations;
    float* const d_factors;
    outcome* const d_outcomes;
    size_t d_next = 0;
    std::array<size_t, most_lanes> d_in_lane{};
};

} // namespace gr::diruwb::loops
