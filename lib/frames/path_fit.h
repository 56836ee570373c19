// SPDX-License-Identifier: GPL-3.0-or-later
// Fitting a few samples of a response with pulses at any times.
#pragma once

#include "link.h"
#include "loops/interpolate.h"
#include "loops/matrix.h"
#include "numbers.h"

#include <optional>

namespace gr::diruwb::frames {

inline float dot(const float* a, const float* b, long count)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (long t = 0; t < count; t++)
        sum += a[t] * b[t];
    return sum;
}

/// The link's pulse within a window of `count` samples, with its peak at any time near those.
class smooth_pulse
{
public:
    static constexpr long phases = 16; ///< in a sample

    smooth_pulse(const link& air, long count)
        : count(count), d_table(rows::zeros(phases + 1, 3 * count, 1))
    {
        const double first = double(air.pulse.size() / 2) - d_lead;
        for (long phase = 0; phase <= phases; phase++)
            loops::interpolate(air.pulse.data(), air.pulse.size(), 1,
                               first - double(phase) / phases, 1, d_table.period,
                               d_table.write(phase));
    }

    /// Its samples, if the peak lies at so many `phases` of a sample.
    const float* at(long place) const
    {
        const long positive = place + count * phases;
        return d_table[positive % phases] + (d_lead + count - positive / phases);
    }

    /// Its samples, and how they change as the peak comes later.
    void write(double peak, float* values, float* slopes) const
    {
        const double place = std::fmin(std::fmax(peak, -0.4 * count), 1.4 * count) * phases;
        const float between = place - std::floor(place);
        const float *early = at(std::floor(place)), *late = early + d_table.period;
        for (long t = 0; t < count; t++) {
            values[t] = early[t] + between * (late[t] - early[t]);
            slopes[t] = phases * (late[t] - early[t]);
        }
    }

    const long count;

private:
    const long d_lead = 3 * count / 2; ///< of the table's rows, before the peak
    rows d_table;
};

struct path {
    double peak;
    complex gain;
};

/// Paths that explain a few samples in the least-squares sense.
class path_fit
{
public:
    static constexpr int quick_rounds = 3, most_rounds = 4; ///< after a new path, and at the end

    /// `parts` has a row for the samples' real parts, and one for any imaginary ones.
    path_fit(const smooth_pulse& pulse, view parts)
        : d_pulse(&pulse), d_count(pulse.count), d_width(parts.count), d_parts(parts)
    {
        place_paths();
    }

    /// Adds the path from that sample on which explains most, if that is more than so much energy.
    bool add_path(double from, double least)
    {
        const std::optional<path> best = best_between(from, d_count, least);
        if (best) {
            paths.push_back(*best);
            settle(quick_rounds);
        }
        return best.has_value();
    }

    /// Takes steps of Gauss and Newton, shortened if they would move a path far.
    void settle(int rounds)
    {
        place_paths();
        for (double move = INFINITY; rounds-- && move > settled; place_paths()) {
            std::vector<double> step = gradient();
            loops::solve(normal_factor(), step.data());
            move = 0;
            for (size_t k = 0; k < paths.size(); k++)
                move = std::max(move, std::abs(step[unknown(k, d_width)]));
            const double share = most_move / std::max(move, most_move);
            for (size_t k = 0; k < paths.size(); k++) {
                const double* change = &step[unknown(k, 0)];
                paths[k].gain += complex(share * change[0], d_width == 2 ? share * change[1] : 0);
                paths[k].peak += share * change[d_width];
            }
        }
    }

    /// Drops a path if two later ones do as well, but for so much energy. Close paths can look like
    /// one with a weak path before it.
    void drop_if_needless(size_t number, double most)
    {
        path_fit other = *this;
        const double later = paths[number].peak + 1;
        other.paths.erase(other.paths.begin() + number);
        other.settle(quick_rounds);
        for (int more = 0; more < 2 && other.misfit() > misfit() + most; more++)
            other.add_path(later, most);
        other.settle(most_rounds);
        if (!other.paths.empty() && other.misfit() < misfit() + most)
            *this = other;
    }

    /// The number of the first path from that sample on with so much energy, if there is one.
    std::optional<size_t> earliest(double from, double least) const
    {
        std::optional<size_t> first;
        for (size_t k = 0; k < paths.size(); k++) {
            const bool counts = paths[k].peak >= from && power_of(paths[k].gain) >= least;
            if (counts && (!first || paths[k].peak < paths[*first].peak))
                first = k;
        }
        return first;
    }

    /// The energy of the strongest path before that sample, fitted or not, if it is over `least`.
    double strongest_before(double end, double least) const
    {
        const std::optional<path> rest = best_between(0, end, least);
        double most = rest ? power_of(rest->gain) : 0;
        for (const auto& [peak, gain] : paths)
            if (peak < end && power_of(gain) > std::max(least, most))
                most = power_of(gain);
        return most;
    }

    /// The variance of a path's peak, if a real sample has that noise.
    double variance_of(size_t number, double noise) const
    {
        const loops::matrix factor = normal_factor();
        std::vector<double> unit(factor.size);
        unit[unknown(number, d_width)] = 1;
        loops::solve(factor, unit.data());
        const double spare = std::max<double>(1, double(d_left.size()) - factor.size);
        return unit[unknown(number, d_width)] * std::max(noise, misfit() / spare);
    }

    std::vector<path> paths;

private:
    static constexpr long phases = smooth_pulse::phases, search_phases = 4;
    static constexpr double most_move = 0.5, settled = 0.02; // samples in a round
    static constexpr double damping = 1e-4; // or two paths at one place could cancel each other

    /// Each path has an unknown for each part of its gain, and then one for its peak.
    size_t unknown(size_t number, int part) const { return number * (d_width + 1) + part; }
    float gain(size_t k, int part) const
    {
        return part ? paths[k].gain.imag() : paths[k].gain.real();
    }
    const float* shape(size_t k) const { return &d_shapes[k * d_count]; }
    const float* slope(size_t k) const { return &d_slopes[k * d_count]; }
    double misfit() const { return dot(d_left.data(), d_left.data(), d_left.size()); }

    complex match_with(const float* shape) const
    {
        return {dot(shape, &d_left[0], d_count),
                d_width == 2 ? dot(shape, &d_left[d_count], d_count) : 0};
    }

    std::optional<path> best_between(double from, double end, double least) const
    {
        std::optional<path> best;
        const long first = std::max(0.0, std::ceil(from * phases));
        const double stop = std::fmin(end, d_count) * phases;
        for (long place = first; place < stop; place += phases / search_phases) {
            const float* shape = d_pulse->at(place);
            const complex match = match_with(shape);
            if (const float seen = dot(shape, shape, d_count); power_of(match) > least * seen) {
                least = power_of(match) / seen;
                best = {double(place) / phases, match / seen};
            }
        }
        return best;
    }

    /// Finds each path's pulse, and what they all leave of the samples.
    void place_paths()
    {
        d_left.assign(d_parts.data, d_parts.data + d_parts.size());
        d_shapes.resize(paths.size() * d_count);
        d_slopes.resize(paths.size() * d_count);
        for (size_t k = 0; k < paths.size(); k++) {
            d_pulse->write(paths[k].peak, &d_shapes[k * d_count], &d_slopes[k * d_count]);
            for (int part = 0; part < d_width; part++) {
                float *left = &d_left[part * d_count], size = gain(k, part);
                std::transform(left, left + d_count, shape(k), left,
                               [=](float rest, float own) { return rest - size * own; });
            }
        }
    }

    std::vector<double> gradient() const
    {
        std::vector<double> out(unknown(paths.size(), 0));
        for (size_t k = 0; k < paths.size(); k++) {
            const complex match = match_with(shape(k));
            out[unknown(k, 0)] = match.real();
            out[unknown(k, 1)] = match.imag();
            out[unknown(k, d_width)] = (std::conj(paths[k].gain) * match_with(slope(k))).real();
        }
        return out;
    }

    /// The Cholesky factor of the products of the samples' changes with each two unknowns.
    loops::matrix normal_factor() const
    {
        loops::matrix normal(unknown(paths.size(), 0));
        for (size_t i = 0; i < paths.size(); i++)
            for (size_t j = 0; j <= i; j++) {
                const size_t peak_i = unknown(i, d_width), peak_j = unknown(j, d_width);
                const float shapes = dot(shape(i), shape(j), d_count);
                const float early = dot(slope(i), shape(j), d_count),
                            late = dot(shape(i), slope(j), d_count);
                for (int part = 0; part < d_width; part++) {
                    normal[unknown(i, part)][unknown(j, part)] = shapes;
                    normal[peak_i][unknown(j, part)] = gain(i, part) * early;
                    normal[unknown(i, part)][peak_j] = gain(j, part) * late;
                }
                normal[peak_i][peak_j] = (std::conj(paths[i].gain) * paths[j].gain).real() *
                                         dot(slope(i), slope(j), d_count);
            }
        for (int i = 0; i < normal.size; i++)
            normal[i][i] += damping * normal[i][i] + tiny;
        loops::cholesky(normal);
        return normal;
    }

    const smooth_pulse* d_pulse;
    long d_count;
    int d_width;
    view d_parts;
    floats d_left, d_shapes, d_slopes;
};

} // namespace gr::diruwb::frames
