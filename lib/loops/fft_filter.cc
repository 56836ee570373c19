// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft_filter.h"

#include "loops.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <mutex>

namespace gr::diruwb::loops {

/// The least size of a transform that holds so many floats.
static size_t size_for(size_t floats)
{
    size_t size = least_transform;
    while (2 * size < floats)
        size *= 2;
    return size;
}

/// A long transform loses little to the overlap, but leaves the cache.
static size_t best_hop(size_t ntaps, int width)
{
    constexpr size_t least_floats = 4096, cached_floats = 32768;
    const size_t overlap = ntaps * width;
    const size_t floats =
        std::max(2 * overlap, std::clamp(8 * overlap, least_floats, cached_floats));
    return 2 * size_for(floats) / width - (ntaps - 1);
}

/// Writes samples as the transform loops hold them, with zeros after them.
static void lay_out(const float* samples, size_t count, int width, size_t size, float* values)
{
    if (width == 1) {
        std::fill(std::copy_n(samples, count, values), values + 2 * size, 0.0f);
        return;
    }
    for (size_t k = 0; k < count; k++) {
        values[k] = samples[2 * k];
        values[size + k] = samples[2 * k + 1];
    }
    std::fill(values + count, values + size, 0.0f);
    std::fill(values + size + count, values + 2 * size, 0.0f);
}

static void add_back(const float* values, size_t size, int width, size_t count, float* samples)
{
    if (width == 1) {
        chosen().rows.add_scaled(samples, 1, values, count, samples);
        return;
    }
    for (size_t k = 0; k < count; k++) {
        samples[2 * k] += values[k];
        samples[2 * k + 1] += values[size + k];
    }
}

static volk::vector<float> made_roots(size_t size, bool cyclic)
{
    std::vector<double> angles(size, cyclic ? 0 : M_PI / 4); // that of block 1
    volk::vector<float> roots(2 * size);
    for (size_t b = 1; b < size; b++) {
        if (b > 1)
            angles[b] = (angles[b / 2] + b % 2 * M_PI) / 2;
        roots[b] = std::cos(angles[b]);
        roots[size + b] = std::sin(angles[b]);
    }
    return roots;
}

const float* transform_roots(size_t size, bool cyclic)
{
    using key = std::pair<size_t, bool>;
    static auto& tables = *new std::map<key, volk::vector<float>>; // outlives all threads
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    volk::vector<float>& roots = tables[{size, cyclic}];
    if (roots.empty())
        roots = made_roots(size, cyclic);
    return roots.data();
}

fft_filter::fft_filter(const float* taps, size_t ntaps, int width)
    : d_taps(taps, taps + ntaps * width), d_width(width), d_hop(best_hop(ntaps, width))
{
}

const fft_filter::plan& fft_filter::plan_for(size_t size)
{
    if (!d_plans.count(size)) {
        plan made{transform_roots(size), buffer(2 * size)};
        lay_out(d_taps.data(), ntaps(), d_width, size, made.response.data());
        for (float& value : made.response)
            value /= size;
        chosen().transform.to_spectrum(made.response.data(), size, made.roots);
        d_values.resize(std::max(d_values.size(), 2 * size));
        d_plans[size] = std::move(made);
    }
    return d_plans[size];
}

void fft_filter::add_piece(const float* in, size_t count, float* out)
{
    const size_t length = count + ntaps() - 1, size = size_for(length * d_width);
    const auto& [roots, response] = plan_for(size);
    lay_out(in, count, d_width, size, d_values.data());
    chosen().transform.multiply_by(d_values.data(), response.data(), size, roots);
    add_back(d_values.data(), size, d_width, length, out);
}

/// The pieces of the input between silences that are worth a cut.
std::vector<fft_filter::run> fft_filter::sounding(const float* in, size_t count) const
{
    constexpr size_t step = 64;
    static const float silence[2 * step] = {};
    const size_t least_gap = std::max<size_t>(ntaps(), 1024);
    std::vector<run> runs;
    for (size_t at = 0; at < count; at += step) {
        const size_t length = std::min(step, count - at);
        if (!std::memcmp(in + at * d_width, silence, length * d_width * sizeof(float)))
            continue;
        if (runs.empty() || at - runs.back().begin - runs.back().length >= least_gap)
            runs.push_back({at, 0});
        runs.back().length = at + length - runs.back().begin;
    }
    return runs;
}

void fft_filter::add_convolution(const float* in, size_t count, float* out)
{
    for (const auto [begin, length] : sounding(in, count))
        for (size_t at = begin, end = begin + length; at < end; at += d_hop)
            add_piece(in + at * d_width, std::min(d_hop, end - at), out + at * d_width);
}

} // namespace gr::diruwb::loops
