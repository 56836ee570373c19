// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier.h"

#include "gains.h"
#include "loops/fourier.h"
#include "loops/loops.h"
#include "numbers.h"

namespace gr::diruwb::frames {

using loops::fourier;
using loops::spectrum;

void complex_products(const link& air, view filtered, long symbols, complex* y)
{
    const long hop = 2 * air.period();
    complexes branch(symbols);
    for (long i = 0; i < air.pulses(); i++) {
        const float *early = filtered[air.edges[i]], *late = filtered[air.edges[i + 1]];
        loops::chosen().rows.complex_dots(early, hop, late, hop, hop, symbols, branch.data());
        for (long n = 0; n < symbols; n++)
            y[n * air.pulses() + i] = branch[n];
    }
}

/// A tone adds a constant to each column of y (symbols, pulses), which this takes off.
static void remove_tones(complexes& y, long pulses)
{
    const long symbols = y.size() / pulses;
    complexes means(pulses);
    for (long n = 0; n < symbols; n++)
        for (long i = 0; i < pulses; i++)
            means[i] += y[n * pulses + i] / float(symbols);
    for (long n = 0; n < symbols; n++)
        for (long i = 0; i < pulses; i++)
            y[n * pulses + i] -= means[i];
}

/// For each branch, how the phases of y match the signs that the pilots give it.
static complexes branch_matches(const link& air, view filtered, long lags)
{
    const long pulses = air.pulses(), symbols = air.pilot_symbols() + lags;
    complexes y(symbols * pulses), matches(pulses);
    complex_products(air, filtered, symbols, y.data());
    remove_tones(y, pulses);
    y = phases_of(y);
    for (long i = 0; i < pulses; i++) {
        complex match = 0;
        for (size_t k = i; k + 1 < air.pilots.size(); k += pulses)
            for (long lag = 0; lag < lags; lag++)
                match += air.pilots[k] * air.pilots[k + 1] * y[k + lag * pulses];
        matches[i] = match;
    }
    return matches;
}

/// How well the matches add up at each of 2 steps + 1 offsets, from -most to most.
static floats offset_fits(const link& air, const complexes& matches, double most, long steps)
{
    floats fits(2 * steps + 1);
    for (long i = 0; i < air.pulses(); i++) {
        const complexes back =
            turns(-most * air.delays[i], most / steps * air.delays[i], fits.size());
        for (size_t k = 0; k < fits.size(); k++)
            fits[k] += (back[k] * matches[i]).real();
    }
    return fits;
}

std::vector<double> rough_offsets(const link& air, view filtered, long lags)
{
    constexpr int steps_a_turn = 64, most_offsets = 5;
    constexpr double nearly_best = 0.9; // every peak with this share of the highest is tried
    const double most = std::min(0.5, 2 * air.carrier_range); // a strong frame is found beyond it
    const long steps = std::ceil(most * steps_a_turn * largest(air.delays));
    const floats fits = offset_fits(air, branch_matches(air, filtered, lags), most, steps);
    const float enough = nearly_best * largest(fits);
    std::vector<double> offsets;
    for (long k = 0; k <= 2 * steps; k++) {
        const float left = fits[std::max(0L, k - 1)], right = fits[std::min(2 * steps, k + 1)];
        if (fits[k] >= std::max({enough, left, right}))
            offsets.push_back(most * (k - steps) / steps);
    }
    std::stable_sort(offsets.begin(), offsets.end(),
                     [](double a, double b) { return a * a < b * b; });
    offsets.resize(std::min<size_t>(offsets.size(), most_offsets));
    return offsets;
}

/// The columns that hold most of the energy, and not too many: long symbols are mostly noise.
static std::vector<long> strongest_columns(view despread)
{
    constexpr size_t most = 4096;
    constexpr double share = 0.75;
    floats squares(despread.stride());
    for (long n = 0; n < despread.count; n++)
        for (long t = 0; t < despread.stride(); t++)
            squares[t] += despread[n][t] * despread[n][t];
    const auto energy = [&](long t) { return squares[2 * t] + squares[2 * t + 1]; };
    std::vector<long> columns(despread.period);
    std::iota(columns.begin(), columns.end(), 0);
    std::stable_sort(columns.begin(), columns.end(),
                     [&](long a, long b) { return energy(a) > energy(b); });
    size_t count = 0;
    for (double left = share * sum_of(squares); left > 0 && count < std::min(most, columns.size());)
        left -= energy(columns[count++]);
    columns.resize(count);
    return columns;
}

/// The power spectrum down the rows, in so many bins, summed over the strongest columns.
static floats spectrum_along_rows(view despread, long size)
{
    const fourier transform(size, fourier::forward);
    spectrum column(size), bins(size);
    floats power(size);
    for (const long t : strongest_columns(despread)) {
        for (long n = 0; n < despread.count; n++)
            column[n] = {despread[n][2 * t], despread[n][2 * t + 1]};
        transform(column, bins);
        for (long f = 0; f < size; f++)
            power[f] += power_of(bins[f]);
    }
    return power;
}

rotation turn_per_row(view despread)
{
    constexpr long size = 1024, fine_size = 4 * size; // the first is over twice the pilots
    const floats power = spectrum_along_rows(despread, size);
    // The spectrum is that of a short autocorrelation, so zero-padding that interpolates it
    // exactly.
    spectrum correlation = fourier(size, fourier::backward)({power.begin(), power.end()});
    correlation.resize(despread.count);
    correlation.resize(fine_size);
    floats fine =
        each(fourier(fine_size, fourier::forward)(correlation), [](complex z) { return z.real(); });
    std::rotate(fine.begin(), fine.begin() + fine_size / 2, fine.end());
    return {peak_place(fine) / fine_size - 0.5, largest(fine)};
}

} // namespace gr::diruwb::frames
