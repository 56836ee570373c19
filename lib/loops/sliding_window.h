// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "loops.h"

#include <functional>

namespace gr::diruwb::loops {

/// The SDP equalizer with decision feedback, for symbols sent back to back.
///
/// Its forms are over [1, the `past` decided symbols, the unknown ones]. For each window the
/// decided symbols fold into the constant entry, which leaves a small block problem. Chained forms
/// must have no term in the constant entry.
class sliding_window
{
public:
    /// Gives soft values for the unknown entries of x in a window, by its number, that no attempt
    /// could settle. The entries before them are final by then.
    using last_resort = std::function<std::vector<float>(size_t)>;

    /// `a` has shape (count, size, size). Without hyperplanes, rounding is by sign. With them, it
    /// is refined if a watched bit is in doubt. The `attempts` are made in turn, until one is
    /// certified.
    sliding_window(const float* a,
                   int count,
                   int size,
                   bool chained,
                   int past,
                   std::vector<solver_settings> attempts,
                   std::vector<float> hyperplanes);

    /// Decides the windows whose unknown symbols begin at x[starts[w]], from their observations
    /// (windows, count). Each window decides up to the start of the next, and the last one all of
    /// its symbols. What x holds in those places is a guess, which changes only the time taken.
    /// The same places of `sizes` get the size of the entry of X that each bit was read from.
    void decide(const loop_set& loops,
                const float* observations,
                const std::vector<size_t>& starts,
                float* x,
                float* sizes,
                const last_resort& otherwise) const;

    int count() const { return d_forms.count; }
    int past() const { return d_past; }
    int unknown() const { return d_forms.size - 1; }

private:
    class run;

    const int d_past;
    const std::vector<solver_settings> d_attempts;
    const std::vector<float> d_hyperplanes;
    /// (1 + past, size, count): the terms with a known entry, as [that entry][the other one].
    const std::vector<float> d_known_terms;
    const sparse_forms d_forms; ///< of a window, with a first row of the typical size
};

} // namespace gr::diruwb::loops
