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

/// The power spectra of windowed segments, for samples of `width` floats.
class periodogram
{
public:
    periodogram(size_t size, int width);

    const std::vector<float>& window() const { return d_window; }

    int width() const { return d_width; }

    /// Real samples have no bins for negative frequencies.
    size_t bins() const { return d_width == 2 ? d_window.size() : d_window.size() / 2 + 1; }

    /// Writes the sum over so many segments, which follow each other.
    void sum(const float* samples, size_t segments, float* powers);

private:
    int d_width;
    std::vector<float> d_window, d_squares;
    fourier d_transform;
    spectrum d_in, d_out;
};

} // namespace gr::diruwb::loops
