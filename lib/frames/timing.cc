// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing.h"

#include "loops/fft_filter.h"
#include "loops/interpolate.h"
#include "loops/loops.h"

#include <algorithm>
#include <stdexcept>

namespace gr::diruwb::frames {

using loops::chosen;
using loops::interpolator;

alignment alignment::later(double time) const
{
    alignment moved = *this;
    moved.start = position(time);
    return moved;
}

/// So many samples can share their taps: the clock moves them by next to nothing meanwhile.
static long run_length(double step)
{
    constexpr double most_drift = 0.004; // samples in a run
    constexpr long unit = 64;            // a run has whole vectors of samples
    constexpr double most_units = 32;
    return unit *
           long(std::clamp(most_drift / unit / (std::abs(step - 1) + 1e-9), 1.0, most_units));
}

/// The shorter one will do if all that counts lies within its band.
static const interpolator& interpolator_for(const link& air, const alignment& at)
{
    const bool is_narrow = air.band_edge + std::abs(at.carrier_cycles) < interpolator::narrow_band;
    return is_narrow ? interpolator::narrow() : interpolator::wide();
}

/// Writes the samples at the frame times from `time` on. Each run of them is interpolated with the
/// taps of its middle.
static void interpolate_runs(
    const interpolator& sinc, const alignment& at, const stream& from, long time, rows out)
{
    const long run = run_length(at.step), reach = sinc.reach();
    const long first = std::floor(at.position(time)) - reach;
    const long end = std::ceil(at.position(time + out.count)) + reach + 1;
    const rows raw = from.read(first, end - first, at.dc_offset, at.level);

    float taps[2 * loops::interpolation_reach];
    const double begin = at.position(time) - first;
    for (long done = 0; done < out.count; done += run) {
        const long length = std::min(run, out.count - done);
        const double place = begin + done * at.step, whole = std::floor(place);
        sinc.taps(place - whole + (length - 1) * (at.step - 1) / 2, taps);
        chosen().samples.fir(raw[long(whole) - reach + 1], length * raw.width, taps, 2 * reach,
                             raw.width, out.write(done));
    }
}

static rows
resampled(const link& air, const alignment& at, const stream& from, long time, long count)
{
    if (!(std::abs(at.start) < 1e15 && std::abs(at.step - 1) <= loops::max_clock_error))
        throw std::invalid_argument("the clock is out of range");
    rows out(count, 1, from.width);
    const long run = run_length(at.step);
    for_batches(count, run * batch_rows(run * out.width), [&](long begin, long end) {
        interpolate_runs(interpolator_for(air, at), at, from, time + begin,
                         {out, out.slice(begin, end)});
    });
    if (at.carrier_cycles && out.width == 2)
        turn(out, -at.carrier_cycles * time, -at.carrier_cycles);
    return out;
}

rows alignment::read(const link& air, const stream& from, long time, long count) const
{
    if (!whitening.count)
        return resampled(air, *this, from, time, count);
    const long reach = whitening.count / 2;
    const rows in = resampled(air, *this, from, time - reach, count + 2 * reach);
    rows out = rows::zeros(in.count + 2 * reach, 1, in.width);
    loops::fft_filter(whitening.data, whitening.count, in.width)
        .add_convolution(in.data, in.count, out.write());
    return {out, out.slice(2 * reach, 2 * reach + count)};
}

rows alignment::read_rows(const link& air, const stream& from, long first, long end) const
{
    const rows samples = read(air, from, first * air.period(), (end - first) * air.period());
    return {samples, samples.in_rows_of(air.period())};
}

} // namespace gr::diruwb::frames
