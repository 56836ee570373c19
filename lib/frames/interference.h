// SPDX-License-Identifier: GPL-3.0-or-later
// The interference filter's first look at a stream, which mostly shows that there is nothing.
#pragma once

#include "notches.h"

namespace gr::diruwb::frames {

/// A bin's level is the third highest of its siblings, each taken with the two bins beside it.
struct sibling_bins {
    std::vector<int> bins; ///< for the first sibling of each bin, then for the second, and so on

    floats levels(const floats& powers) const;
};

/// Takes the spectra of a stream's groups of samples, but not of those that can hold nothing new.
///
/// An interferer that matters changes the power when it comes. So while the power is that of the
/// last group that was looked at, and that one was quiet, most groups are given its spectrum.
class lookout
{
public:
    /// The bins above `tall` times their level may have this `share` of a spectrum's power.
    struct limit {
        float tall;
        double share;
    };

    /// A quiet group keeps all of the limits.
    lookout(notch_filter, sibling_bins, std::vector<limit>);

    /// What it remembers of the last group that it looked at.
    struct memory {
        floats powers, levels; ///< NaN and infinities make them zero
        double energy = 0;
        bool is_quiet = false;
        int passed = 0; ///< the groups since then
    };

    long bins() const { return d_spectra.bins(); }
    int width() const { return d_spectra.width(); }
    long group_samples() const { return d_spectra.group_samples(); }

    /// Brings `last` up to date with the next group.
    void look(view group, memory& last);

private:
    notch_filter d_spectra;
    sibling_bins d_siblings;
    std::vector<limit> d_limits;
};

} // namespace gr::diruwb::frames
