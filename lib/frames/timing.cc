// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing.h"

#include "kernels/fft_filter.h"
#include "kernels/interpolate.h"
#include "kernels/kernels.h"

#include <algorithm>
#include <stdexcept>

namespace gr::diruwb::frames {

using kernels::chosen;
using kernels::interpolation_reach;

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

/// The samples at the frame times from `time` on. Each run of them is interpolated with the taps of
/// its middle.
static rows resampled(const alignment& at, const stream& from, long time, long count)
{
    if (!(std::abs(at.start) < 1e15 && std::abs(at.step - 1) <= kernels::max_clock_error))
        throw std::invalid_argument("the clock is out of range");
    const long run = run_length(at.step);
    const long reach = interpolation_reach, first = std::floor(at.position(time)) - reach;
    const long end = std::ceil(at.position(time + count)) + reach + 1;
    const rows raw = from.read(first, end - first, at.dc_offset, at.level);

    rows out(count, 1, raw.width);
    float taps[2 * interpolation_reach];
    const double begin = at.position(time) - first;
    for (long done = 0; done < count; done += run) {
        const long length = std::min(run, count - done);
        const double place = begin + done * at.step, whole = std::floor(place);
        kernels::interpolation_taps(place - whole + (length - 1) * (at.step - 1) / 2, taps);
        chosen().samples.fir(raw[long(whole) - reach + 1], length * raw.width, taps, 2 * reach,
                             raw.width, out.write(done));
    }
    if (at.carrier_cycles && out.width == 2)
        turn(out, -at.carrier_cycles * time, -at.carrier_cycles);
    return out;
}

static rows whitened(const alignment& at, const stream& from, long time, long count)
{
    const long reach = at.whitening.count / 2;
    const rows in = resampled(at, from, time - reach, count + 2 * reach);
    rows out = rows::zeros(in.count + 2 * reach, 1, in.width);
    kernels::fft_filter(at.whitening.data, at.whitening.count, in.width)
        .add_convolution(in.data, in.count, out.write());
    return {out, out.slice(2 * reach, 2 * reach + count)};
}

rows alignment::read_rows(const stream& from, long period, long first, long end) const
{
    const auto read = whitening.count ? whitened : resampled;
    const rows samples = read(*this, from, first * period, (end - first) * period);
    return {samples, samples.in_rows_of(period)};
}

} // namespace gr::diruwb::frames
