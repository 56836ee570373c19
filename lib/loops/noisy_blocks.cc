// SPDX-License-Identifier: GPL-3.0-or-later
#include "noisy_blocks.h"

#include "loops.h"

#include <algorithm>

namespace gr::diruwb::loops {

void correlate_in_noise(const float* clean,
                        size_t blocks,
                        size_t length,
                        size_t symbols,
                        const block_noise& noise,
                        const std::vector<float>& sigmas,
                        const windows& layout,
                        float* y)
{
    const sample_loops& loops = chosen().samples;
    const size_t values = symbols * layout.columns();
    std::vector<float> white(length + (noise.taps.size() - 1) * noise.width);
    std::vector<float> filtered(length), received(length);
    for (size_t block = 0; block < blocks; block++, clean += length) {
        std::fill(white.begin(), white.end(), 0.0f);
        for (size_t at = 0, key = noise.key; at < white.size(); at += noise.stride, key++)
            loops.add_noise(&white[at], std::min<size_t>(noise.stride, white.size() - at), key,
                            noise.first + block * noise.stride, 1);
        loops.fir(white.data(), length, noise.taps.data(), noise.taps.size(), noise.width,
                  filtered.data());
        for (size_t level = 0; level < sigmas.size(); level++) {
            const float sigma = sigmas[level];
            for (size_t t = 0; t < length; t++)
                received[t] = clean[t] + sigma * filtered[t];
            loops.correlate(received.data(), symbols, layout,
                            y + (level * blocks + block) * values);
        }
    }
}

} // namespace gr::diruwb::loops
