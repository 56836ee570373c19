// SPDX-License-Identifier: GPL-3.0-or-later
// The interference filter's transforms.
#pragma once

#include "stream.h"

#include <volk/volk_alloc.hh>

namespace gr::diruwb::frames {

/// Takes some bins of the spectrum out of samples, in windowed segments that overlap by half.
class notch_filter
{
public:
    /// A group is as long as so many `segments` of that `size` without overlap.
    notch_filter(long size, long segments, int width);

    int width() const { return d_width; }
    long group_samples() const { return d_group; }
    long bins() const { return d_width == 2 ? d_size : d_size / 2 + 1; }

    /// The sum of the power spectra of a group's segments. Real samples need an even number.
    floats powers(view group);

    /// So many groups from `first` on. `notches` marks the bins to take from the segments that are
    /// centred in each of them, and in the one after them.
    rows cleaned(const stream& from, long first, long groups, const bool* notches);

private:
    /// Real segments go two at a time, as the real and the imaginary part.
    long step() const { return d_size / d_width; }

    template <int width>
    void load(const float* in, const float* second = nullptr);
    template <int width>
    void subtract(const float* in, float* out);

    long d_size, d_group;
    int d_width;
    const float* d_roots;
    floats d_window;
    std::vector<int> d_bins; ///< of each place in a spectrum, which is not sorted
    volk::vector<float> d_factor, d_values;
};

} // namespace gr::diruwb::frames
