// SPDX-License-Identifier: GPL-3.0-or-later
#include "finding.h"

#include "align.h"
#include "carrier.h"
#include "loops/loops.h"
#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

using loops::chosen;

constexpr double least_dc_gain = 0.01; // a receive filter with less removes a DC offset itself
constexpr long lags = 12;            // a second look multiplies each symbol with so many later ones
const floats profile{1, 2, 2, 2, 1}; // the weights of the periods around the strongest

rows without_means(view pieces)
{
    rows out = rows::like(pieces);
    for (long n = 0; n < pieces.count; n++) {
        const complex mean(mean_sample(pieces.slice(n, n + 1).signal()));
        const complex offsets = for_two_floats(mean, pieces.width);
        chosen().rows.level(pieces[n], pieces.stride(), offsets, 1, INFINITY, out.write(n));
    }
    return out;
}

view signal_of(const complexes& values)
{
    return {reinterpret_cast<const float*>(values.data()), long(values.size()), 1, 2};
}

/// The product of each row with the one `lag` later, divided by their sizes. The mean of those is
/// taken off, since that is what a tone adds.
complexes likenesses(view periods, const floats& sizes, long lag)
{
    complexes alike = products(periods, periods.slice(lag, periods.count));
    for (size_t n = 0; n < alike.size(); n++)
        alike[n] *= 1 / (sizes[n] * sizes[n + lag] + float(tiny));
    const complex mean(mean_sample(signal_of(alike)));
    return each(alike, [=](complex value) { return value - mean; });
}

/// The squared match of likenesses with those of the pilots, over the match that chance gives.
///
/// Other data make neighbouring products alike, so chance is judged after the profile.
double score(const link& air, const complexes& alike, long lag)
{
    const long pulses = air.pulses(), count = air.pilot_symbols() - lag;
    const rows gathered = convolved(signal_of(alike), profile);
    floats expected(count);
    for (long i = 0; i < pulses; i++)
        for (long n = 0; n < count; n++)
            expected[n] += air.pilots[n * pulses + i] * air.pilots[(n + lag) * pulses + i];
    complex match = 0;
    for (long n = 0; n < count; n++)
        match += expected[n] * gathered.sample(n);
    return power_of(match) / (energy(gathered) / count * energy({expected.data(), count}) + tiny);
}

} // namespace

/// A few pieces at a time, so that the filtered samples stay in the cache.
rows observe_pieces(
    const link& air, const stream& from, long begin, long piece_symbols, long pieces, int reach)
{
    constexpr long batch_floats = 1 << 14;
    const long piece = piece_symbols * air.period();
    const long periods_ahead = 1 + (reach + air.pulses() - 2) / air.pulses();
    const long overhang = periods_ahead * air.period() + 2 * air.margin();
    const long extra = (overhang + piece - 1) / piece; // pieces, which each batch reads again
    const long batch = std::max(4 * extra, batch_floats / (piece * air.width));
    const bool passes_dc = std::abs(sum_of(air.filter)) > least_dc_gain;
    const auto lines = loops::lines_within(air.delays, air.is_complex() ? 1 : reach);
    const loops::windows layout(lines, air.period(), air.period(), 1, air.width);
    rows y(pieces * piece_symbols, lines.size(), air.width);
    for (long done = 0; done < pieces; done += batch) {
        const long count = std::min(batch, pieces - done), symbols = count * piece_symbols;
        const rows raw = from.raw(begin + done * piece, (count + extra) * piece);
        const rows centred = passes_dc ? without_means(raw.in_rows_of(piece)) : raw;
        const rows filtered =
            convolved(centred.signal().first(count * piece + overhang), air.filter);
        float* out = y.write(done * piece_symbols);
        if (air.is_complex())
            complex_products(air, filtered, symbols, reinterpret_cast<complex*>(out));
        else
            chosen().samples.correlate(filtered.data, symbols, layout, out);
    }
    return y;
}

double second_look(const link& air, const stream& from, long position)
{
    const long period = air.period(), count = air.pilot_symbols() + profile.size() - 1;
    const long begin = position - second_look_lead * period - air.margin();
    const double level = level_of(from, begin, period, count);
    const rows filtered =
        convolved(from.read(begin, count * period + 2 * air.margin(), 0, level), air.filter);
    const view periods = filtered.in_rows_of(period);
    const floats sizes = each(energies(periods), [](float energy) { return std::sqrt(energy); });
    double total = 0;
    for (long lag = 1; lag <= lags; lag++)
        total += score(air, likenesses(periods, sizes, lag), lag);
    return total / lags;
}

} // namespace gr::diruwb::frames
