// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft_filter.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>
#include <volk/volk.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <map>
#include <memory>
#include <mutex>

namespace gr::diruwb::kernels {

static size_t transform_size(size_t ntaps)
{
    constexpr size_t most_parts = 8;
    size_t size = ntaps <= 256 ? 1024 : 4096;
    while (ntaps > most_parts * size / 2)
        size *= 2;
    return size;
}

static float* floats(std::complex<float>* values) { return reinterpret_cast<float*>(values); }

static void execute(fftwf_plan plan, std::complex<float>* in, std::complex<float>* out)
{
    fftwf_execute_dft(plan, reinterpret_cast<fftwf_complex*>(in),
                      reinterpret_cast<fftwf_complex*>(out));
}

/// A plan that rounds alike in every run: estimated rather than measured, and for one thread. Even
/// an estimate would follow what the stock blocks have measured, so their wisdom is put aside.
static fftwf_plan repeatable_plan(size_t size, int direction)
{
    fftwf_make_planner_thread_safe(); // against those who plan without GNU Radio's lock
    fftwf_init_threads();             // a planner made without this rejects GNU Radio's wisdom file
    fftwf_plan_with_nthreads(1);      // each stock block sets its own number before it plans
    const std::unique_ptr<char, void (*)(void*)> wisdom(fftwf_export_wisdom_to_string(), std::free);
    fftwf_forget_wisdom();

    fftwf_complex *in = fftwf_alloc_complex(size), *out = fftwf_alloc_complex(size);
    const fftwf_plan plan = fftwf_plan_dft_1d(int(size), in, out, direction, FFTW_ESTIMATE);
    fftwf_free(in);
    fftwf_free(out);

    fftwf_forget_wisdom();
    fftwf_import_wisdom_from_string(wisdom.get());
    return plan;
}

/// One plan a size and direction, kept for good.
static fftwf_plan shared_plan(size_t size, int direction)
{
    static auto& plans = *new std::map<std::pair<size_t, int>, fftwf_plan>; // outlives all threads
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_plan& plan = plans[{size, direction}];
    if (!plan)
        plan = repeatable_plan(size, direction);
    return plan;
}

fft_filter::fft_filter(const float* taps, size_t ntaps, int width)
    : d_ntaps(ntaps), d_width(width), d_size(transform_size(ntaps)),
      d_hop(d_size - std::min(ntaps, d_size / 2)), d_forward(shared_plan(d_size, FFTW_FORWARD)),
      d_backward(shared_plan(d_size, FFTW_BACKWARD)), d_time(d_size), d_sum(d_size),
      d_product(d_size)
{
    for (size_t first = 0; first < ntaps; first += d_hop) {
        std::fill(d_time.begin(), d_time.end(), 0);
        for (size_t k = 0; k < std::min(d_hop, ntaps - first) * width; k++)
            floats(d_time.data())[k * 2 / width] = taps[first * width + k] / float(d_size);
        execute(d_forward, d_time.data(), d_parts.emplace_back(d_size).data());
    }
    d_recent = d_parts;
}

/// Leaves in d_time what the output gets from sample block * d_hop on.
void fft_filter::sum_parts(size_t block, size_t blocks)
{
    const size_t first = block < blocks ? 0 : block - blocks + 1;
    for (size_t part = first; part <= std::min(block, d_parts.size() - 1); part++) {
        const buffer& input = d_recent[(block - part) % d_recent.size()];
        buffer& product = part == first ? d_sum : d_product;
        volk_32fc_x2_multiply_32fc(product.data(), input.data(), d_parts[part].data(), d_size);
        if (part != first)
            volk_32fc_x2_add_32fc(d_sum.data(), d_sum.data(), product.data(), d_size);
    }
    execute(d_backward, d_sum.data(), d_time.data());
}

/// The strides are constants, so that the compiler can vectorise the copies.
template <int width>
void fft_filter::add_pair(const float* in, run real, run imag, float* out)
{
    const size_t blocks = (real.length + d_hop - 1) / d_hop;
    float* time = floats(d_time.data());
    for (size_t block = 0; block < blocks + d_parts.size() - 1; block++) {
        const size_t begin = block * d_hop;
        const size_t first = (real.begin + begin) * width;
        const size_t second = (imag.begin + begin) * width + width - 1;
        const auto left = [begin](size_t length, size_t most) {
            return std::min(length - std::min(length, begin), most);
        };
        if (block < blocks) {
            const size_t both = left(imag.length, d_hop);
            for (size_t k = 0; k < both; k++) {
                time[2 * k] = in[first + k * width];
                time[2 * k + 1] = in[second + k * width];
            }
            std::fill(time + 2 * both, time + 2 * d_size, 0.0f);
            for (size_t k = both, end = left(real.length, d_hop); k < end; k++)
                time[2 * k] = in[first + k * width];
            execute(d_forward, d_time.data(), d_recent[block % d_recent.size()].data());
        }
        sum_parts(block, blocks);
        for (size_t k = 0, end = left(real.length + d_ntaps - 1, d_size); k < end; k++)
            out[first + k * width] += time[2 * k];
        for (size_t k = 0, end = left(imag.length + d_ntaps - 1, d_size); k < end; k++)
            out[second + k * width] += time[2 * k + 1];
    }
}

/// The stretches of the input between silences of at least a block.
std::vector<fft_filter::run> fft_filter::sounding(const float* in, size_t count) const
{
    constexpr size_t step = 64;
    static const float silence[2 * step] = {};
    std::vector<run> runs;
    for (size_t at = 0; at < count; at += step) {
        const size_t length = std::min(step, count - at);
        if (!std::memcmp(in + at * d_width, silence, length * d_width * sizeof(float)))
            continue;
        if (runs.empty() || at - runs.back().begin - runs.back().length >= d_hop)
            runs.push_back({at, 0});
        runs.back().length = at + length - runs.back().begin;
    }
    return runs;
}

void fft_filter::add_convolution(const float* in, size_t count, float* out)
{
    std::vector<run> runs = sounding(in, count);
    if (d_width == 2) {
        for (const run both_parts : runs)
            add_pair<2>(in, both_parts, both_parts, out);
        return;
    }
    // Real runs go two at a time, so an odd one out is cut in half.
    const auto longer = [](run a, run b) { return a.length > b.length; };
    if (runs.size() % 2) {
        run& longest = *std::min_element(runs.begin(), runs.end(), longer);
        const size_t half = longest.length / 2;
        longest.length -= half;
        runs.push_back({longest.begin + longest.length, half});
    }
    std::stable_sort(runs.begin(), runs.end(), longer);
    for (size_t k = 0; k < runs.size(); k += 2)
        add_pair<1>(in, runs[k], runs[k + 1], out);
}

} // namespace gr::diruwb::kernels
