// SPDX-License-Identifier: GPL-3.0-or-later
#include "search.h"

#include "loops/fft_filter.h"
#include "loops/loops.h"

#include <algorithm>
#include <cmath>

namespace gr::diruwb::frames {

constexpr float steps = 64; // of a limited value, from 0 to 1

/// The nearest whole number, for sizes below 2^22. The sum has no room for a fraction.
static float rounded(float value) { return value + 0x1.8p23f - 0x1.8p23f; }

/// Each value loses the mean of its neighbours, which a tone would bias, and is divided by their
/// mean size. It comes out as a whole number of steps.
static rows limited(view values)
{
    constexpr long side = limiter_reach / 2;
    constexpr float most = 2;   // times the mean size
    constexpr float rms = 1.13; // of Gaussian noise after that limit, also in mean sizes
    floats unbias(2 * side + 1, -0.5f / side);
    unbias[side] = 1;
    const rows centred = convolved(values, unbias);
    rows sizes = rows::like(centred);
    std::transform(centred.data, centred.data + centred.count, sizes.write(),
                   [](float value) { return std::abs(value); });
    rows out = convolved(sizes, floats(2 * side + 1, 1.0f / (2 * side + 1)));
    const auto in_steps = [=](float size, float value) {
        const float ratio = value / size / rms, size_of = std::abs(ratio);
        const float kept = size_of < most / rms ? size_of : most / rms;
        return rounded(steps * std::copysign(ratio == ratio ? kept : 0, ratio)); // NaN gives 0
    };
    std::transform(out.data, out.data + out.count, centred[side], out.write(), in_steps);
    return out;
}

rows column_match(view y, long column, const floats& signs)
{
    floats values(y.count);
    for (long n = 0; n < y.count; n++)
        values[n] = y[n][column];
    const rows whole = limited({values.data(), y.count});
    const floats taps(signs.rbegin(), signs.rend());
    rows sums = rows::zeros(whole.count + taps.size() - 1, 1, 1);
    loops::fft_filter(taps.data(), taps.size(), 1)
        .add_convolution(whole.data, whole.count, sums.write());
    std::transform(sums.data, sums.data + sums.count, sums.write(),
                   [](float sum) { return rounded(sum) / steps; });
    return {sums, sums.slice(taps.size() - 1, whole.count)};
}

floats highest_sums(view weights, view matches)
{
    constexpr long batch = 128;
    floats highest(matches.period, -INFINITY);
    floats own(matches.count * batch), sums(weights.count * batch); // for one batch of symbols
    for_batches(matches.period, batch, [&](long begin, long end) {
        for (long k = 0; k < matches.count; k++)
            std::copy(matches[k] + begin, matches[k] + end, &own[k * batch]);
        loops::chosen().rows.multiply({weights.data, weights.period}, own.data(), weights.count,
                                      matches.count, batch, sums.data());
        for (long k = 0; k < weights.count; k++)
            std::transform(&highest[begin], highest.data() + end, &sums[k * batch], &highest[begin],
                           [](float a, float b) { return std::max(a, b); });
    });
    return highest;
}

} // namespace gr::diruwb::frames
