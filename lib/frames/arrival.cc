// SPDX-License-Identifier: GPL-3.0-or-later
// A strong path has sidelobes that are higher than a weak path before it, so no threshold tells the
// two apart. Instead the start of the response is fitted with pulses: the one that explains most is
// added, and all are moved to their best places, until nothing is left that could be a path.
#include "arrival.h"

#include "path_fit.h"

namespace gr::diruwb::frames {
namespace {

constexpr double weakest_path = 0.07, sure_path = 0.3; // in amplitude, against the strongest
constexpr double over_ringing = 3; // a path between those must be so far above what precedes it
constexpr double significance = 5; // deviations of the noise that a path must exceed
constexpr double sidelobe_widths = 2.5; // of the pulse; so far a path shows before its peak
constexpr double flank_widths = 1.75;   // of the pulse; so far a distorted one can fake a path
constexpr double clock_share = 4; // what the clock's error adds to the variance of a lone path
constexpr size_t most_paths = 8;
constexpr double doubtful_share = 0.2; // of the strongest; a weaker first path may be false

/// The variance that the pilots leave in a real sample of a response.
double noise_in(const link& air, view g, double noise_variance)
{
    const long pilots = air.pilot_symbols(), used = air.span.periods() + air.symbols_in(g.count);
    return noise_variance / (air.pulses() * std::max(pilots - used, pilots / 5));
}

/// Making its table takes half as long as a fit, so each thread keeps its last.
const smooth_pulse& smooth_pulse_of(const link& air, long count)
{
    thread_local floats taps;
    thread_local std::optional<smooth_pulse> last;
    if (!last || last->count != count || taps != air.pulse)
        last.emplace(air, count), taps = air.pulse;
    return *last;
}

/// Looks for the first path of a response that stands out of what else could be there.
class response_start
{
public:
    response_start(const link& air, view g, double noise_variance)
        : d_air(air), d_g(g), d_reach(air.pulse.size() / 2),
          d_near(std::min<long>(d_reach, sidelobe_widths * air.pulse_width) + 1),
          d_pulse(smooth_pulse_of(air, 3 * d_near)),
          d_power(powers(convolved_centred(g, {air.pulse.rbegin(), air.pulse.rend()}))),
          d_strongest(largest(d_power)), d_noise(noise_in(air, g, noise_variance))
    {
    }

    arrival first_path() const
    {
        for (double least = std::clamp(clear(), share(weakest_path), d_strongest / 2);;) {
            const auto [found, needed] = fit_above(least);
            if (!(needed > least))
                return found;
            least = needed;
        }
    }

private:
    double clear() const { return significance * significance * d_noise; }
    double share(double amplitude) const { return amplitude * amplitude * d_strongest; }

    /// Where the response first has so much power.
    long rise_to(double least) const
    {
        const auto is_high = [=](float power) { return power >= least; };
        return std::find_if(d_power.begin(), d_power.end(), is_high) - d_power.begin();
    }

    /// The energy that a path needs at that place. What a moving channel leaves unexplained is not
    /// spread out as noise is, and puts weak copies of its paths whole symbols before them.
    double over_copies(double place) const
    {
        const double bunching = d_air.period() * d_strongest / (d_air.pulses() * energy(d_g));
        const double needed = std::min(clear() * bunching, d_strongest / 2);
        return place + d_air.period() - d_near < rise_to(needed) ? needed : 0;
    }

    /// The window's samples, with a row for each of their parts.
    rows parts_from(long begin) const
    {
        rows parts = rows::zeros(d_g.width, d_pulse.count, 1);
        for (long t = std::max(0L, begin); t < std::min(d_g.count, begin + d_pulse.count); t++)
            for (int part = 0; part < d_g.width; part++)
                parts.write(part)[t - begin] = d_g[t][part];
        return parts;
    }

    /// The first path with so much energy. If it may be a copy, or the ringing of a filter, then
    /// also the energy that it would need.
    std::pair<arrival, double> fit_above(double least) const
    {
        const long rise = rise_to(least);
        const rows parts = parts_from(rise - d_near);
        path_fit fit(d_pulse, parts);
        while (fit.paths.size() < most_paths && fit.add_path(0, least / 2))
            continue;
        fit.settle(path_fit::most_rounds);
        const double before_rise = d_near - d_air.pulse_width / 2;
        const auto doubted = fit.earliest(before_rise, least);
        if (doubted && power_of(fit.paths[*doubted].gain) < doubtful_share * d_strongest)
            fit.drop_if_needless(*doubted, least / 2);
        const auto number = fit.earliest(before_rise, least);
        if (!number)
            return {{double(rise - d_reach), double(d_near)}, 0};
        const auto [peak, gain] = fit.paths[*number];
        const double ringing = fit.strongest_before(peak - d_air.pulse_width / 2, clear() / 2);
        const double place = rise - d_near + peak;
        const double needed = std::max(
            std::min(over_ringing * over_ringing * ringing, share(sure_path)), over_copies(place));
        return {{place - d_reach, deviation_of(fit, *number)},
                power_of(gain) < needed ? needed : 0};
    }

    double deviation_of(const path_fit& fit, size_t number) const
    {
        floats shape(d_pulse.count), slope(d_pulse.count);
        d_pulse.write(d_near, shape.data(), slope.data());
        const double steepness = dot(slope.data(), slope.data(), slope.size());
        double variance =
            fit.variance_of(number, d_noise) + clock_share * d_noise / (energy(d_g) * steepness);
        // A path on the flank of a stronger one may be no more than a distortion of that.
        const path& first = fit.paths[number];
        for (const auto& [peak, gain] : fit.paths)
            if (const double apart = peak - first.peak; apart < flank_widths * d_air.pulse_width &&
                                                        power_of(gain) > 2 * power_of(first.gain))
                variance = std::max(variance, apart * apart / 4);
        return std::fmin(std::sqrt(variance), d_near);
    }

    const link& d_air;
    view d_g;
    long d_reach, d_near; ///< the samples of a pulse before its peak: all, and those that count
    const smooth_pulse& d_pulse;
    floats d_power; ///< behind a filter that is matched to the pulse
    double d_strongest, d_noise;
};

} // namespace

arrival first_arrival(const link& air, view g, double noise_variance)
{
    return response_start(air, g, noise_variance).first_path();
}

} // namespace gr::diruwb::frames
