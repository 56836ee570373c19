// SPDX-License-Identifier: GPL-3.0-or-later
#include "segment.h"

#include "fitting.h"
#include "gains.h"
#include "loops/loops.h"
#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

using loops::chosen;

constexpr long settling_symbols = 12; // decided on either side, besides those that echoes need
constexpr int most_rounds = 4;        // of decisions and gains, each from the other
constexpr float clear = 0.6; // if all soft values are this near to +-1, no gains will change them
constexpr double fairly_clear = 0.35; // decisions are reliable if most soft values are this near

/// How far a soft value is from +1 or -1.
float doubt_in(float value) { return std::abs(std::abs(value) - 1); }

/// For d = 1, the polarities of a symbol's pulses and of the next one's first, against its first.
floats signs_in_symbol(const link& air)
{
    floats signs{1};
    for (const float b : air.code)
        signs.push_back(signs.back() * b);
    return signs;
}

/// Entry k is the overlap of the waveform with itself k rows later.
floats overlaps_of(view waveform, long most)
{
    floats overlaps(std::min(waveform.count, most));
    for (long k = 0; k < long(overlaps.size()); k++)
        overlaps[k] = product(waveform, waveform.slice(k, waveform.count)).real();
    return overlaps;
}

/// The row around which the energy of a waveform is centred.
long centre_row(view waveform)
{
    const floats profile = energies(waveform);
    double moment = 0;
    for (size_t k = 0; k < profile.size(); k++)
        moment += k * (profile[k] + tiny);
    return std::lrint(moment / (sum_of(profile) + profile.size() * tiny));
}

/// The square roots. Of the two that each value has, it takes the one nearer to the last.
complexes steady_roots(complexes values, bool are_complex)
{
    complex before = 1;
    for (complex& value : values) {
        value = are_complex ? std::sqrt(value) : std::sqrt(std::abs(value.real()));
        value *= sign_of((value * std::conj(before)).real());
        before = value == 0.0f ? before : value;
    }
    return values;
}

} // namespace

segment::segment(
    const link& air, const stream& from, const estimate& known, long begin, long end, long total)
    : d_air(air), d_begin(begin), d_end(end), d_total(total),
      d_periods(air.periods_reached(known.g.count))
{
    const long echoes = d_periods + 1 + air.symbols_in(air.integration + 2 * air.margin());
    d_first_row = std::max(begin - echoes - settling_symbols, -settling_symbols);
    d_end_row = std::min(end + settling_symbols, total) + echoes;
    d_first_decided = std::max(d_first_row, 0L);
    d_end_decided = std::min(d_end_row, total);
    // Nothing is learned from a frame's tail: the next frame may reach it, or a pause cut it.
    d_end_taught = std::min(d_end_row, total - air.tail_symbols - 2);

    d_code_signs = code_signs();
    d_received = known.at.read_rows(air, from, first_row(), air.pilot_symbols() + d_end_row);
    d_fixed =
        pulse_train(air, polarities(d_first_row - d_periods + 1, d_end_row, {}), known.g.count)
            .through(known.g);
    d_waveform = data_waveform(known.g);

    const long decided = d_end_decided - d_first_decided;
    const floats overlaps = overlaps_of(d_waveform, decided);
    d_energy = overlaps[0] + tiny;
    d_detector = {overlaps, known.noise_variance, decided};
    d_levels = {d_received, d_code_signs, blind_gains()};
    decide();
}

/// For each row, the polarity that its first pulse has without data, or 0 after the frame.
floats segment::code_signs() const
{
    const float of_odd_symbols = signs_in_symbol(d_air).back();
    floats signs;
    for (long n = d_first_row; n < d_end_row; n++) {
        if (n < 0)
            signs.push_back(d_air.pilots[d_air.pilots.size() + n * d_air.pulses()]);
        else if (n > d_total)
            signs.push_back(0);
        else
            signs.push_back(n % 2 ? of_odd_symbols : 1);
    }
    return signs;
}

/// The polarities of the symbols from `begin` to `end`. A pulse whose data `s` lacks gets 0.
floats segment::polarities(long begin, long end, const floats& s) const
{
    const long pulses = d_air.pulses();
    const floats q = signs_in_symbol(d_air);
    const auto s_of = [&](long n) {
        const long k = n - d_first_decided;
        return 0 <= k && k < long(s.size()) ? s[k] : 0;
    };
    floats a = d_air.pilots_in(d_air.pilot_symbols() + begin, d_air.pilot_symbols() + end);
    for (long n = std::max(begin, 0L); n < std::min(end, d_total + 1); n++) {
        // Even pulses are fixed, or in a chain belong to the symbol before.
        const float fixed = n % 2 ? q.back() : 1;
        const float even = d_air.is_chained() && n ? s_of(n - 1) * q.back() : fixed;
        for (long i = 0; i < (n < d_total ? pulses : 1); i++) // a closing pulse ends the frame
            a[(n - begin) * pulses + i] = q[i] * (i % 2 ? s_of(n) : even);
    }
    return a;
}

/// The rows that s[n] = 1 adds, from row n on.
rows segment::data_waveform(view g) const
{
    const long pulses = d_air.pulses();
    const floats q = signs_in_symbol(d_air);
    floats a(2 * d_periods * pulses);
    float* own = &a[(d_periods - 1) * pulses];
    for (long i = 0; i < pulses; i++) {
        if (i % 2)
            own[i] = q[i];
        else if (d_air.is_chained())
            own[pulses + i] = q.back() * q[i];
    }
    return pulse_train(d_air, a, g.count).through(g);
}

/// The matched filter's output for the symbol that begins in each row.
floats segment::filter(view received, view waveform) const
{
    const long hop = received.stride(), whole = std::max(0L, received.count - waveform.count + 1);
    floats out(received.count);
    chosen().rows.dots(received.data, hop, waveform.data, 0, waveform.size(), whole, out.data());
    for (long n = whole; n < received.count; n++)
        out[n] = product(waveform, received.slice(n, received.count)).real();
    return out;
}

/// Gains without any decision. With an even Np, the fixed pulses show them.
complexes segment::blind_gains() const
{
    if (!d_air.is_chained())
        return fitted_gains(d_received, d_fixed.first(d_end_taught - d_first_row));
    // Otherwise squaring removes the data, and the pilots' last echoes settle the sign.
    const complexes gains = held(gains_from_squares(), d_received.count);
    const float sign = sign_of(product(d_received, scaled(d_fixed, gains)).real());
    return each(gains, [=](complex gain) { return sign * gain; });
}

/// Gains but for a common sign, from the squares of the matched filter's outputs.
complexes segment::gains_from_squares() const
{
    const long late = centre_row(d_waveform);
    const floats real = filter(d_received, d_waveform);
    const complexes quarter_turns(d_waveform.count, {0, 1});
    const floats imag = d_air.is_complex() ? filter(d_received, scaled(d_waveform, quarter_turns))
                                           : floats(real.size());
    complexes squares(d_end_taught - d_first_row);
    for (long n = late; n < long(squares.size()); n++) { // a symbol shows most so many rows later
        const complex match = complex(real[n - late], imag[n - late]) / d_energy;
        squares[n] = match * match;
    }
    return steady_roots(smoothed(squares, floats(squares.size(), 1)), d_air.is_complex());
}

void segment::decide()
{
    const long first = d_first_decided - d_first_row, end = d_received.count;
    d_matched = filter(d_levels.level_less(d_fixed.slice(first, end), first), d_waveform);
    d_matched.resize(d_end_decided - d_first_decided);
    d_soft = d_detector.decide(d_matched);
}

/// Works out the rows that the present decisions would give.
void segment::predict()
{
    d_predicted = each(d_soft, sign_of);
    const long count = d_end_taught - d_first_row, span = d_waveform.count;
    floats s(span - 1 + d_received.count);
    std::copy(d_predicted.begin(), d_predicted.end(),
              s.begin() + span - 1 + d_first_decided - d_first_row);
    d_expected = {count, d_waveform.period, d_waveform.width};
    for_batches(count, 2 * batch_rows(d_expected.stride()), [&](long begin, long end) {
        chosen().rows.multiply({&s[span - 1 + begin], 1, -1}, d_waveform.data, end - begin, span,
                               d_waveform.stride(), d_expected.write(begin));
        add_scaled(d_expected[begin], 1, d_fixed.slice(begin, end), d_expected.write(begin));
    });
}

void segment::settle()
{
    const auto is_clear = [](float value) { return doubt_in(value) < clear; };
    for (int round = 0; round < most_rounds; round++) {
        predict();
        d_residual = d_levels.refit(d_expected, d_begin - d_first_row,
                                    std::min(d_end, d_end_taught) - d_first_row);
        const auto own = d_soft.begin() + (d_begin - d_first_decided);
        if (std::all_of(own, own + (d_end - d_begin), is_clear))
            return;
        decide();
        if (each(d_soft, sign_of) == d_predicted)
            return;
    }
}

/// Turns s into d, for its own symbols. In a chain, a bit is its x times the sign of the x before.
floats segment::own_data(const floats& s) const
{
    const auto x = [&](long n) { return s[n - d_first_decided] * d_code_signs[n - d_first_row]; };
    floats d;
    for (long n = d_begin; n < d_end; n++)
        d.push_back(d_air.is_chained() && n > d_first_decided ? x(n) * sign_of(x(n - 1)) : x(n));
    return d;
}

floats segment::soft() const { return own_data(d_soft); }

floats segment::matched() const
{
    return own_data(each(d_matched, [&](float value) { return value / d_energy; }));
}

std::function<floats()> segment::noise() const
{
    const long end = std::min(d_end, d_end_taught), count = d_end - d_begin;
    const floats left = energies(d_residual.slice(d_begin - d_first_row, end - d_first_row));
    return [left, count] {
        const complexes means = smoothed({left.begin(), left.end()}, floats(left.size(), 1));
        return each(held(means, count), [](complex mean) { return mean.real(); });
    };
}

floats segment::gain_sizes() const
{
    const auto first = gains().begin() + (d_begin - d_first_row);
    const complexes own(first, first + (d_end - d_begin));
    return each(own, [](complex gain) { return std::sqrt(power_of(gain)); });
}

bool segment::is_reliable() const
{
    const auto is_near = [](float value) { return doubt_in(value) < fairly_clear; };
    return 2 * std::count_if(d_soft.begin(), d_soft.end(), is_near) > long(d_soft.size());
}

probe segment::last_rows(long most) const
{
    const long end = std::min(d_end, d_end_taught), begin = std::max(d_begin, end - most);
    return {d_air.pilot_symbols() + begin, polarities(begin - d_periods + 1, end, d_predicted),
            d_expected.slice(begin - d_first_row, end - d_first_row),
            d_residual.slice(begin - d_first_row, end - d_first_row)};
}

/// Gains from wrong decisions would do harm, and y needs no phase.
std::function<rows()> segment::for_autocorrelator() const
{
    if (!is_reliable())
        return [received = d_received] { return received; };
    return [found = d_levels] {
        const complexes& gains = found.gains();
        return is_steady(gains) ? found.level() : scaled(found.level(), phases_of(gains));
    };
}

} // namespace gr::diruwb::frames
