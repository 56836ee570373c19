// SPDX-License-Identifier: GPL-3.0-or-later
// The signs from which the trials of a randomised rounding begin.
#pragma once

#include "simd.h"

namespace gr::diruwb::loops::DIRUWB_ISA {
namespace {

/// A bit for each trial.
using trial_set = uint32_t;
static_assert(rounding_trials == 32);

/// For each entry, the trials that begin with its sign unlike that of entry 0.
std::vector<trial_set>
starting_signs(const forms_shape& forms, const float* factor, int rank, const float* hyperplanes)
{
    std::vector<float> by_sign(forms.size);
    round_by_sign(forms, factor, rank, by_sign.data());
    std::vector<trial_set> negative(forms.size);
    for (int i = 0; i < forms.size; i++) {
        for (int first = 0; first < rounding_trials; first += lanes) {
            vec side{};
            for (int k = 0; k < rank; k++)
                side += factor[i * rank + k] * load(hyperplanes + k * rounding_trials + first);
            for (int lane = 0; lane < lanes; lane++)
                negative[i] |= trial_set(side[lane] < 0) << (first + lane);
        }
        negative[i] = (negative[i] & ~1u) | (by_sign[i] < 0);
    }
    for (int i = forms.size - 1; i >= 0; i--)
        negative[i] ^= negative[0];
    return negative;
}

/// The trials that begin unlike all before them. Most do not, as most signs are beyond doubt.
std::vector<int> distinct_trials(const std::vector<trial_set>& negative)
{
    std::vector<int> trials;
    for (trial_set left = ~0u; left;) {
        trials.push_back(__builtin_ctz(left));
        trial_set alike = left;
        for (const trial_set signs : negative)
            alike &= signs >> trials.back() & 1 ? signs : ~signs;
        left &= ~alike;
    }
    return trials;
}

} // namespace
} // namespace gr::diruwb::loops::DIRUWB_ISA
