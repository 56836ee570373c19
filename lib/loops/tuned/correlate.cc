// SPDX-License-Identifier: GPL-3.0-or-later
// Windows open anywhere, and every unaligned load of 16 floats straddles two cache lines. Only
// half of those of 8 floats do, which makes the narrower vectors the faster ones here.
#if DIRUWB_LANES > 8
#undef DIRUWB_LANES
#define DIRUWB_LANES 8
#endif

#include "registers.h"

#include <algorithm>

namespace gr::diruwb::loops::DIRUWB_ISA {

/// One pass for several lines, whose results lie `stride` apart. If they are `joined`, the late
/// window of each is the early window of the next, and is read only once.
template <int count, bool joined>
static inline void
correlate_lines(const float* in, const line* lines, int length, float* y, int stride)
{
    vec total[count] = {};
    const auto accumulate = [&](auto read) {
        vec late{};
#pragma GCC unroll 4
        for (int i = 0; i < count; i++) {
            const vec early = joined && i > 0 ? late : read(in + lines[i].start);
            late = in_register(read(in + lines[i].start + lines[i].lag));
            total[i] += early * late;
        }
    };
    const int rest = length % lanes;
    for (int t = 0; t < length - rest; t += lanes)
        accumulate([t](const float* window) { return load(window + t); });
    if (length < lanes) {
        accumulate([rest](const float* window) { return load(window, rest); });
    } else if (rest) { // the window's last vector, without the lanes that are already in
        const ivec fresh = lane_numbers() >= lanes - rest;
        accumulate(
            [&](const float* window) { return fresh ? load(window + length - lanes) : vec{}; });
    }
    if constexpr (count == 4) {
        const quad results = sums(total);
#pragma GCC unroll 4
        for (int i = 0; i < count; i++)
            y[i * stride] = results[i];
    } else {
        *y = sum(*total);
    }
}

/// The columns of those lines, for all symbols.
template <int count, bool joined>
static void correlate_group(const float* in, size_t symbols, const windows& layout, int i, float* y)
{
    const int dumps = layout.dumps(), columns = layout.columns(), *cuts = layout.cuts.data();
    line lines[count]; // a copy, which no store to y can change
    std::copy_n(&layout.lines[i], count, lines);
    for (size_t n = 0; n < symbols; n++, in += layout.period, y += columns)
        for (int k = 0; k < dumps; k++)
            correlate_lines<count, joined>(in + cuts[k], lines, cuts[k + 1] - cuts[k],
                                           y + i * dumps + k, dumps);
}

static bool are_four_joined(const line* lines)
{
    const auto gap = [](line a, line b) { return a.start + a.lag != b.start; };
    return std::adjacent_find(lines, lines + 4, gap) == lines + 4;
}

void correlate(const float* in, size_t symbols, const windows& layout, float* y)
{
    constexpr size_t cached_floats = 1 << 12; // each group of lines reads the samples again
    const size_t batch = 1 + cached_floats / layout.period;
    const int lines = layout.lines.size();
    for (size_t done = 0; done < symbols; done += batch) {
        const size_t count = std::min(batch, symbols - done);
        int i = 0;
        for (; i + 4 <= lines; i += 4)
            if (are_four_joined(&layout.lines[i]))
                correlate_group<4, true>(in, count, layout, i, y);
            else
                correlate_group<4, false>(in, count, layout, i, y);
        for (; i < lines; i++)
            correlate_group<1, false>(in, count, layout, i, y);
        in += count * layout.period;
        y += count * layout.columns();
    }
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
