// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking.h"

#include "clock.h"
#include "fitting.h"
#include "gains.h"
#include "numbers.h"
#include "segment.h"

namespace gr::diruwb::frames {
namespace {

constexpr long segment_samples = 100'000; // between two looks at the clock; 1 ppm drifts 0.1 in it
constexpr long shortest = 128, longest = 2048; // symbols; a channel that changes gets short ones
constexpr long probe_symbols = 256;            // that a look at the clock or the channel takes
constexpr long ridge_symbols = 8; // where data leave g open, the old g counts like these pilots
// A channel has changed if the model leaves so many times the pilots' noise, and this share of the
// signal on top of that.
constexpr double over_noise = 1.3, over_signal = 0.01;
constexpr double over_chance = 1.5; // a change of g counts beyond so many times what noise explains
// Where the delay wanders, each segment is so short. One that is late by so many cycles of the
// band's edge is decided again, so often at most.
constexpr long wandering_symbols = 64;
constexpr double strayed_cycles = 0.02;
constexpr int most_retimings = 3;

/// Where the next segment ends, so that all that are left have about `most` symbols.
long end_of_segment(long begin, long total, long most)
{
    return begin + (total - begin) / std::max(1L, std::lrint(double(total - begin) / most));
}

/// Whether filtered samples stray further from the model than the pilots' did.
bool has_changed(view residual, view expected, double variance)
{
    const double left = noise_variance(residual) - over_noise * variance;
    return left > 0 && left > over_signal * noise_variance(expected);
}

/// The response moves towards the one that fits the probe, as far as noise cannot explain.
rows new_response(const link& air, const probe& last, view old)
{
    const view residual = last.residual;
    const pulse_train train(air, last.polarities, old.count);
    rows g = train.fit(residual, {}, ridge_symbols * air.pulses());
    const rows explained = train.through(g);
    const double chance = over_chance * energy(residual - explained) * g.count / residual.samples();
    add_scaled(old.data, 1 - chance / std::max({energy(explained), chance, tiny}), g, g.write());
    return g;
}

void append(floats& list, const floats& more) { list.insert(list.end(), more.begin(), more.end()); }

/// The last rows of a segment, also behind the receive filter.
struct filtered_probe : probe {
    filtered_probe(const link& air, const segment& part)
        : probe(part.last_rows(probe_symbols)), filtered_residual(convolved(residual, air.filter)),
          filtered_expected(convolved(expected, air.filter))
    {
        // The taps that give the slope use up some samples, and a few symbols must be left.
        constexpr long spare_samples = 65, least_symbols = 4;
        if (filtered_residual.count > least_symbols * air.period() + spare_samples)
            late = lateness(filtered_residual, filtered_expected);
    }

    rows filtered_residual, filtered_expected;
    std::optional<double> late; ///< in samples
};

/// What is known of a frame's clock, carrier and response, as it is decided segment by segment.
class follower
{
public:
    follower(const link& air, estimate known, long begin)
        : d_air(air), d_known(std::move(known)), d_first_energy(energy(d_known.g) + tiny),
          d_clock(air.pilot_symbols() * air.period())
    {
        d_track.soft = d_track.matched = d_track.gains = floats(begin, NAN);
    }

    track run(const stream& from, long begin, long total) &&
    {
        const long usual = std::clamp(segment_samples / d_air.period(), shortest, longest);
        while (begin < total) {
            const long end = end_of_segment(begin, total, d_is_changing ? shortest : usual);
            segment part(d_air, from, d_known, begin, end, total);
            part.settle();
            const filtered_probe last(d_air, part);
            if (!d_is_changing && has_changed(last.filtered_residual, last.filtered_expected,
                                              d_known.noise_variance)) {
                d_is_changing = true;
                continue; // the same symbols again, in shorter segments
            }
            const bool is_reliable = part.is_reliable();
            record(part, begin, end, is_reliable);
            if (is_reliable)
                learn(part, last);
            begin = end;
        }
        d_track.at = d_known.at;
        return std::move(d_track);
    }

    /// The delay has wandered during the header too, so this begins right after the pilots.
    track run_wandering(const stream& from, long first_recorded, long total) &&
    {
        for (long begin = 0, end; begin < total; begin = end) {
            const bool is_recorded = begin >= first_recorded;
            end = end_of_segment(begin, is_recorded ? total : first_recorded, wandering_symbols);
            const segment part = retimed(from, begin, end, total);
            if (is_recorded)
                record(part, begin, end, part.is_reliable());
        }
        d_track.at = d_known.at;
        return std::move(d_track);
    }

private:
    /// The segment, with the frame's time moved to where it came.
    segment retimed(const stream& from, long begin, long end, long total)
    {
        for (int tries = 0;; tries++) {
            segment part(d_air, from, d_known, begin, end, total);
            part.settle();
            const double late = filtered_probe(d_air, part).late.value_or(0);
            d_known.at.start += late;
            if (std::abs(late) * d_air.band_edge < strayed_cycles || tries == most_retimings)
                return part;
        }
    }

    void record(const segment& part, long begin, long end, bool is_reliable)
    {
        append(d_track.soft, part.soft());
        append(d_track.matched, part.matched());
        d_track.segments.push_back({begin, end, d_known.g, part.first_row() * d_air.period(),
                                    part.for_autocorrelator(), part.noise()});
        if (is_reliable) {
            const float grown = std::sqrt(energy(d_known.g) / d_first_energy);
            append(d_track.gains,
                   each(part.gain_sizes(), [=](float size) { return grown * size; }));
        }
        d_track.gains.resize(end, NAN);
    }

    void learn(const segment& part, const filtered_probe& last)
    {
        correct_clock(last);
        if (d_air.is_complex())
            d_known.at.carrier_cycles += mean_turn(part.gains()) / d_air.period();
        if (d_is_changing)
            d_known.g = new_response(d_air, last, d_known.g);
    }

    void correct_clock(const filtered_probe& last)
    {
        if (!last.late)
            return;
        const double samples = last.expected.samples();
        const double middle = last.first_row * d_air.period() + samples / 2;
        d_clock.correct(d_known.at, middle, samples, *last.late);
    }

    const link& d_air;
    estimate d_known;
    const double d_first_energy; ///< of the pilots' g
    clock_tracker d_clock;
    bool d_is_changing = false; ///< once it is set, g is learned anew in each segment
    track d_track;
};

} // namespace

track follow(const link& air, const stream& from, estimate known, long begin, long total)
{
    return follower(air, std::move(known), begin).run(from, begin, total);
}

track follow_wandering(const link& air, const stream& from, estimate known, long begin, long total)
{
    return follower(air, std::move(known), begin).run_wandering(from, begin, total);
}

} // namespace gr::diruwb::frames
