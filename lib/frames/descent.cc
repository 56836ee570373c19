// SPDX-License-Identifier: GPL-3.0-or-later
#include "descent.h"

#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

constexpr int most_steps = 16;
constexpr double of_signal = 1e-6, of_noise = 0.01; // the rests at which the steps end
constexpr double strong = 0.1;                      // of the strongest period's energy
// A period is left out while it has no more than noise gives it, give or take so many standard
// deviations, and while what may hide in that is at most this share of the signal.
constexpr double deviations = 4, may_hide = 1e-3;

/// The periods of `part`, and all as far as the furthest whose energy passes that limit.
/// One more on either side holds the tails of its pulses.
range widened(range part, const floats& profile, double limit)
{
    for (long n = 0; n < long(profile.size()); n++)
        if (profile[n] > limit)
            part = {std::min(part.begin, n - 1), std::max(part.end, n + 2)};
    return {std::max(part.begin, 0L), std::min<long>(part.end, profile.size())};
}

class descent
{
public:
    explicit descent(const normal_equations& equations)
        : d_equations(equations), d_rest(rows::copy_of(equations.right_side)),
          d_g(rows::zeros(d_rest.count, 1, d_rest.width)), d_direction(rows::copy_of(d_g)),
          d_signal(energy(d_rest)), d_misfit(equations.energy), d_part{0, d_rest.count}
    {
        if (equations.noise_share) {
            const floats profile = energies(d_rest.in_rows_of(equations.period));
            const long peak = place_of_largest(profile);
            take_in({peak, peak + 1}, profile, strong * profile[peak]);
        }
    }

    rows run() &&
    {
        for (int steps = 0; steps < most_steps; steps++) {
            if (steps && d_part.count() < d_rest.count && is_nearly_solved())
                look_further();
            const double left = energy(within(d_rest));
            const double lost_in_noise = steps ? of_noise * noise_in(d_part.count()) : 0;
            if (left <= std::max(of_signal * d_signal + tiny, lost_in_noise))
                break;
            step(left);
        }
        return std::move(d_g);
    }

private:
    view within(view samples) const { return samples.slice(d_part.begin, d_part.end); }

    /// The energy that noise leaves in so many samples of the rest. All the misfit counts as noise.
    double noise_in(long samples) const { return d_equations.noise_share * samples * d_misfit; }

    void step(double left)
    {
        float* direction = d_direction.write(d_part.begin);
        add_scaled(d_rest[d_part.begin], left / d_left_before, within(d_direction), direction);
        const rows change = d_equations.left_side(d_direction);
        const double size = left / (product(within(d_direction), within(change)).real() + tiny);
        add_scaled(d_g[d_part.begin], size, within(d_direction), d_g.write(d_part.begin));
        add_scaled(d_rest.data, -size, change, d_rest.write());
        d_misfit -= size * left;
        d_left_before = left;
    }

    /// What is still wrong within the part also shows outside it, so that has to be small first.
    bool is_nearly_solved() const
    {
        return energy(within(d_rest)) <= noise_in(d_part.count()) + of_signal * d_signal;
    }

    void look_further()
    {
        const long period = d_equations.period;
        const double noise = noise_in(period);
        const double by_chance = deviations * std::sqrt(2.0 / (period * d_rest.width)) * noise;
        const double limit = by_chance < may_hide * d_signal ? noise + by_chance : 0;
        take_in({d_part.begin / period, d_part.end / period}, energies(d_rest.in_rows_of(period)),
                limit);
    }

    void take_in(range periods, const floats& profile, double limit)
    {
        periods = widened(periods, profile, limit);
        const range part{periods.begin * d_equations.period, periods.end * d_equations.period};
        if (part.count() != d_part.count())
            d_left_before = INFINITY; // the next direction owes nothing to the last
        d_part = part;
    }

    const normal_equations& d_equations;
    rows d_rest; ///< the right side, less the left side for g
    rows d_g, d_direction;
    const double d_signal;
    double d_misfit, d_left_before = INFINITY;
    range d_part; ///< the samples of g that are solved for
};

} // namespace

rows solved(const normal_equations& equations) { return descent(equations).run(); }

} // namespace gr::diruwb::frames
