// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking.h"

#include "clock.h"
#include "fitting.h"
#include "gains.h"
#include "numbers.h"
#include "stretch.h"

namespace gr::diruwb::frames {
namespace {

constexpr long stretch_samples = 100'000; // between two looks at the clock; 1 ppm drifts 0.1 in it
constexpr long shortest = 128, longest = 2048; // symbols; a channel that changes gets short ones
constexpr long probe_symbols = 256;            // that a look at the clock or the channel takes
constexpr long ridge_symbols = 8; // where data leave g open, the old g counts like these pilots

/// Where the next stretch ends, so that all that are left have about the same length.
long end_of_stretch(const link& air, long begin, long total, bool changing)
{
    const long most =
        changing ? shortest : std::clamp(stretch_samples / air.period(), shortest, longest);
    return begin + (total - begin) / std::max(1L, std::lrint(double(total - begin) / most));
}

/// Whether filtered samples stray further from the model than the pilots' did.
bool has_changed(view seen, view expected, double variance)
{
    const double left = noise_variance(seen - expected) - 1.3 * variance;
    return left > 0 && left > 0.01 * noise_variance(expected);
}

/// The response moves towards the one that fits the probe, as far as noise cannot explain.
rows new_response(const link& air, const probe& last, view old)
{
    const rows residual = last.level - last.expected;
    const pulse_train train(air, last.polarities, old.count);
    rows g = train.fit(residual, {}, ridge_symbols * air.pulses());
    const rows explained = train.through(g);
    const double chance = 1.5 * energy(residual - explained) * g.count / residual.samples();
    add_scaled(old.data, 1 - chance / std::max({energy(explained), chance, tiny}), g, g.write());
    return g;
}

void append(floats& list, const floats& more) { list.insert(list.end(), more.begin(), more.end()); }

} // namespace

track follow(const link& air, const stream& from, estimate known, long begin, long total)
{
    const long period = air.period();
    const double first_energy = energy(known.g) + tiny;
    clock_tracker clock(air.pilot_symbols() * period);
    const floats unknown(begin, NAN);
    track out{{}, unknown, unknown, unknown, unknown, {}};
    for (bool changing = false; begin < total;) {
        const long end = end_of_stretch(air, begin, total, changing);
        stretch part(air, from, known, begin, end, total);
        part.settle();
        const probe last = part.last_rows(probe_symbols);
        const rows seen = convolved(last.level, air.filter),
                   expected = convolved(last.expected, air.filter);
        if (!changing && has_changed(seen, expected, known.noise_variance)) {
            changing = true;
            continue;
        }
        append(out.soft, part.soft());
        append(out.matched, part.matched());
        append(out.noise, part.noise());
        out.legs.push_back(
            {begin, end, known.g, part.first_row() * period, part.for_autocorrelator()});
        if (part.is_reliable()) {
            const float grown = std::sqrt(energy(known.g) / first_energy);
            append(out.gains, each(part.gain_sizes(), [=](float size) { return grown * size; }));
            const double samples = last.level.samples();
            if (seen.count > 4 * period + 65) // or the filter leaves too few
                clock.correct(known.at, last.first_row * period + samples / 2, samples,
                              lateness(seen, expected));
            if (air.is_complex())
                known.at.carrier_cycles += mean_turn(part.gains()) / period;
            if (changing)
                known.g = new_response(air, last, known.g);
        }
        out.gains.resize(end, NAN);
        begin = end;
    }
    out.at = known.at;
    return out;
}

} // namespace gr::diruwb::frames
