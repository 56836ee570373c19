// SPDX-License-Identifier: GPL-3.0-or-later
// What the frame receiver needs to know of a link. Link in Python has the meanings.
#pragma once

#include "rows.h"

#include <cmath>

namespace gr::diruwb::frames {

/// How far a response is fitted, in symbol periods on either side of its strongest one.
struct spans {
    long before, after; ///< these are always fitted
    long reach;         ///< on either side, strong paths are looked for this far

    long periods() const { return before + after; }
};

struct link {
    int width;
    std::vector<int> delays;
    std::vector<long> edges;
    floats code, pulse, filter;
    double pulse_width;
    long integration;
    floats pilots; ///< the polarities of their pulses, symbol after symbol
    long tail_symbols;
    spans span;
    double carrier_range; ///< in cycles a sample
    double band_edge;     ///< likewise; pulse and receive filter have next to nothing beyond it

    long pulses() const { return delays.size(); }
    long period() const { return edges.back(); }
    long margin() const { return filter.size() / 2; }
    long pilot_symbols() const { return pilots.size() / pulses(); }
    bool is_complex() const { return width == 2; }
    bool is_chained() const { return pulses() % 2; }
    long symbols_in(double samples) const { return std::ceil(samples / period()); }

    /// The symbol periods that a symbol reaches, if each pulse lasts so many samples.
    long periods_reached(long length) const { return symbols_in(edges[pulses() - 1] + length); }

    /// The polarities of the pilots from `begin` to `end`, with 0 where there are none.
    floats pilots_in(long begin, long end) const
    {
        floats a((end - begin) * pulses());
        const long stop = std::min(end, pilot_symbols()) * pulses();
        for (long k = std::max(0L, begin) * pulses(); k < stop; k++)
            a[k - begin * pulses()] = pilots[k];
        return a;
    }
};

} // namespace gr::diruwb::frames
