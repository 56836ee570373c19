// SPDX-License-Identifier: GPL-3.0-or-later
#include "fourier.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <cmath>
#include <cstdlib>
#include <map>
#include <memory>
#include <mutex>

namespace gr::diruwb::loops {

/// A plan that is estimated rather than measured, and for one thread. Even an estimate would follow
/// what the stock blocks have measured, so their wisdom is put aside.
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

/// There is one plan a size and direction, kept for good.
fourier::fourier(size_t size, direction way)
{
    static auto& plans = *new std::map<std::pair<size_t, int>, fftwf_plan>; // outlives all threads
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_plan& plan = plans[{size, way}];
    if (!plan)
        plan = repeatable_plan(size, way);
    d_plan = plan;
}

void fourier::operator()(const spectrum& in, spectrum& out) const
{
    const auto values = const_cast<std::complex<float>*>(in.data()); // FFTW leaves them alone
    fftwf_execute_dft(d_plan, reinterpret_cast<fftwf_complex*>(values),
                      reinterpret_cast<fftwf_complex*>(out.data()));
}

spectrum fourier::operator()(const spectrum& in) const
{
    spectrum out(in.size());
    (*this)(in, out);
    return out;
}

std::vector<float> hann_window(size_t size)
{
    std::vector<float> window(size);
    for (size_t t = 0; t < size; t++)
        window[t] = std::pow(std::sin(float(M_PI * t / size)), 2.0f);
    return window;
}

} // namespace gr::diruwb::loops
