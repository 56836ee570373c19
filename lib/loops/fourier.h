// SPDX-License-Identifier: GPL-3.0-or-later
// Fourier transforms by FFTW that round alike in every run.
#pragma once

#include <volk/volk_alloc.hh>

#include <complex>
#include <vector>

struct fftwf_plan_s;

namespace gr::diruwb::loops {

using spectrum = volk::vector<std::complex<float>>; // aligned as the plans expect

/// A transform of one size and direction, without scaling. Any number of threads may use it.
class fourier
{
public:
    enum direction { forward = -1, backward = 1 };

    fourier(size_t size, direction way);

    void operator()(const spectrum& in, spectrum& out) const;
    spectrum operator()(const spectrum& in) const;

private:
    fftwf_plan_s* d_plan;
};

/// sin^2 over half a period. Such windows add up to 1 if they overlap by half.
std::vector<float> hann_window(size_t size);

} // namespace gr::diruwb::loops
