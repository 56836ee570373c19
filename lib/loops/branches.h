// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of the tracker.
#pragma once

#include <array>
#include <cstdint>

namespace gr::diruwb::loops {

/// A bit for each of 256 signs, which is set for -1.
using packed_signs = std::array<uint64_t, 4>;

/// out[k] is the inner product of `one` and others[k], for k < count.
using agreements_fn = void(packed_signs one, const packed_signs* others, int count, float* out);

/// A trellis whose branch is the last `bits` bits, of which the newest is the highest.
/// Branch b costs sizes[b] - matches[t][b] at step t.
struct branch_costs {
    static constexpr int least_bits = 4;
    const float *sizes, *matches;
    int bits, steps;
};

/// For each step, what the best path costs more with its newest bit set than with it clear.
/// All paths begin in the `state` of bits - 1 bits.
using weigh_branches_fn = void(const branch_costs& costs, int state, float* out);

} // namespace gr::diruwb::loops
