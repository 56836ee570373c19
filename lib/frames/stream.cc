// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream.h"

#include "loops/loops.h"

#include <algorithm>

namespace gr::diruwb::frames {

/// So many samples from `first` on, of which `put(held, into)` writes those that are held.
template <class Put>
static rows gathered(const stream& from, long first, long count, Put put)
{
    rows out(count, 1, from.width);
    long at = from.begin - first; // where the next piece begins in `out`
    const auto within = [=](long place) { return std::clamp(place, 0L, count); };
    std::fill(out.write(), out.write(within(at)), 0.0f);
    for (const view& piece : from.pieces) {
        const long begin = within(at), end = within(at + piece.count);
        if (begin < end)
            put(piece.slice(begin - at, end - at), out.write(begin));
        at += piece.count;
    }
    std::fill(out.write(within(at)), out.write(count), 0.0f);
    from.overrun |= at < count;
    return out;
}

rows stream::raw(long first, long count) const
{
    long at = begin;
    for (const view& piece : pieces) {
        if (at <= first && first + count <= at + piece.count)
            return {rows(), piece.slice(first - at, first - at + count)};
        at += piece.count;
    }
    return gathered(*this, first, count,
                    [](view held, float* into) { std::copy_n(held.data, held.size(), into); });
}

rows stream::read(long first, long count, std::complex<double> dc_offset, double level) const
{
    constexpr float absurd = 1e3; // times the level, which is about the frame's peak
    const complex offsets = for_two_floats(complex(dc_offset), width);
    return gathered(*this, first, count, [&](view held, float* into) {
        loops::chosen().rows.level(held.data, held.size(), offsets, 1 / level, absurd, into);
    });
}

} // namespace gr::diruwb::frames
