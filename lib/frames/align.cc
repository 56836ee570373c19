// SPDX-License-Identifier: GPL-3.0-or-later
#include "align.h"

#include "carrier.h"
#include "clock.h"
#include "fitting.h"
#include "gains.h"
#include "loops/loops.h"
#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

constexpr long periods = 3; // of the response, around its strongest, that all this is measured on
// The groups of pilots whose delays are compared. A clock that is far off would blur long ones.
constexpr long few_groups = 8, many_groups = 28;
// Groups that are so alike, at an offset within this, need no wider search.
constexpr double surely_the_clock = 0.7, well_within = 0.7 * usual_clock_offset;
constexpr long longest_for_many = 4096; // samples a symbol, beyond which those are blurred too
constexpr double same_offset = 0.3;     // cycles a symbol; refining 0 finds any offset within this
constexpr double clearly_better = 1.1;  // another offset must add the pilots up so much better
constexpr long level_stride = 4;        // one period in so many is looked at for the level

struct carrier {
    double cycles;   ///< a sample
    double strength; ///< how well the pilots add up with it
    rows pilots;     ///< despread, and without it
};

/// The offset near a guess, from filtered samples that are already turned back by that guess.
carrier refined(const link& air, view filtered, double guess)
{
    const rows pilots = despread(air, filtered, periods * air.period());
    const rotation found = turn_per_row(pilots);
    return {guess + found.cycles / air.period(), found.strength,
            scaled(pilots, turns(0, -found.cycles, pilots.count))};
}

/// The rough offset of a weak frame can be a whole turn a symbol off, so 0 is tried as well.
carrier find_carrier(const link& air, view samples)
{
    const rows filtered = convolved(samples, air.filter);
    carrier best = refined(air, filtered, 0);
    for (const double guess : rough_offsets(air, filtered, periods)) {
        if (std::abs(guess) * air.period() <= same_offset)
            continue;
        rows turned = rows::copy_of(samples);
        turn(turned, 0, -guess);
        const carrier tried = refined(air, convolved(turned, air.filter), guess);
        if (tried.strength > clearly_better * best.strength)
            best = tried;
    }
    return best;
}

/// The despread pilots, each turned to the phase of their mean.
rows in_phase(view pilots)
{
    const floats shares(pilots.count, 1.0f / pilots.count);
    const rows mean = weighted_sum(pilots, shares.data());
    complexes matches(pilots.count);
    const long length = pilots.stride();
    loops::chosen().rows.complex_dots(mean.data, 0, pilots.data, length, length, pilots.count,
                                      matches.data());
    return scaled(pilots, phases_of(smoothed(matches, floats(pilots.count, energy(mean)))));
}

/// The sum of the despread pilots in each group.
rows in_groups(view pilots, long groups)
{
    const long members = pilots.count / groups;
    rows sums = rows::zeros(groups, pilots.period, pilots.width);
    for (long n = 0; n < groups * members; n++)
        add_scaled(sums[n / members], 1, pilots.slice(n, n + 1), sums.write(n / members));
    return sums;
}

/// The same straight from the samples, if they have no carrier. Only the sums need the filter.
rows despread_in_groups(const link& air, view samples, long groups)
{
    const long members = air.pilot_symbols() / groups, length = periods * air.period();
    const view received = samples.slice(air.margin(), samples.count).in_rows_of(air.period());
    rows sums(groups, length, air.width);
    for (long group = 0, first = 0; group < groups; group++, first += members) {
        floats own = air.pilots_in(first, first + members);
        own.insert(own.begin(), (air.periods_reached(length) - 1) * air.pulses(), 0);
        own.insert(own.end(), periods * air.pulses(), 0);
        const rows sum = pulse_train(air, own, length)
                             .correlation(received.slice(first, first + members + periods));
        std::copy_n(convolved_centred(sum, air.filter).data, sums.stride(), sums.write(group));
    }
    return sums;
}

/// The step from the sums of a few groups, and if that is in doubt from those that `many` gives.
template <class Sums>
double find_step(const link& air, view few, Sums many)
{
    const clock_fit near = clock_step(air, few, usual_clock_offset, false);
    const bool is_sure = near.likeness > surely_the_clock && std::abs(near.step - 1) < well_within;
    if (is_sure || air.period() > longest_for_many)
        return near.step;
    const clock_fit far = clock_step(air, many(), most_clock_offset, air.is_complex());
    return near.likeness && std::abs(far.step - 1) < usual_clock_offset ? near.step : far.step;
}

/// The size of the largest float that is finite.
float finite_peak(view samples)
{
    float peak = 0;
#pragma omp simd reduction(max : peak)
    for (long t = 0; t < samples.size(); t++) {
        const float size = std::abs(samples.data[t]), counted = size < INFINITY ? size : 0;
        peak = counted > peak ? counted : peak;
    }
    return peak;
}

} // namespace

rows despread(const link& air, view filtered, long length, long first_pilot)
{
    const auto starts = each(air.edges, [&](long edge) { return edge * air.width; });
    const long count = (filtered.count - length) / air.period();
    const float* signs = &air.pilots[first_pilot * air.pulses()];
    rows out(std::clamp(count, 0L, air.pilot_symbols() - first_pilot), length, air.width);
    for (long n = 0; n < out.count; n++, signs += air.pulses())
        loops::chosen().rows.sum_rows(filtered[n * air.period()], starts.data(), signs,
                                      air.pulses(), out.stride(), out.write(n));
    return out;
}

double level_of(const stream& from, long first, long period, long periods)
{
    std::vector<double> peaks;
    for (long n = 0; n < periods; n += level_stride)
        peaks.push_back(finite_peak(from.raw(first + n * period, period)));
    const double median = quantile(peaks, 0.5);
    return std::max(median ? median : largest(peaks), tiny);
}

alignment align(const link& air, const stream& from, long position)
{
    const long period = air.period(), begin = position - period - air.margin();
    const long symbols = air.pilot_symbols() + periods + 1;
    const long count = symbols * period + 2 * air.margin();
    alignment found;
    found.start = position;
    found.level = level_of(from, begin, period, symbols);
    rows samples = from.read(begin, count, 0, found.level);
    const long before_stream = std::clamp(-begin, 0L, count); // their zeros show no offset
    found.dc_offset = found.level * mean_sample(samples.slice(before_stream, count));
    samples = from.read(begin, count, found.dc_offset, found.level);
    if (air.is_complex()) {
        const carrier best = find_carrier(air, samples);
        found.carrier_cycles = best.cycles;
        // A clock that is far off blurs the mean of the pilots, whose phase then misleads.
        found.step = find_step(air, in_groups(in_phase(best.pilots), few_groups),
                               [&] { return in_groups(best.pilots, many_groups); });
    } else {
        found.step = find_step(air, despread_in_groups(air, samples, few_groups),
                               [&] { return despread_in_groups(air, samples, many_groups); });
    }
    return found;
}

} // namespace gr::diruwb::frames
