// SPDX-License-Identifier: GPL-3.0-or-later
// Small jobs on lists of numbers.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <vector>

namespace gr::diruwb::frames {

constexpr double tiny = 1e-30; // keeps a quotient finite

/// |z|^2. std::norm may go by way of a square root.
template <class T>
T power_of(std::complex<T> z)
{
    return z.real() * z.real() + z.imag() * z.imag();
}

/// The paper's sign: +1 for zero. Adding 0 turns -0 into that. A branch would often be misjudged.
inline float sign_of(float value) { return std::copysign(1.0f, value + 0.0f); }

template <class Values>
double sum_of(const Values& values)
{
    return std::reduce(values.begin(), values.end(), 0.0, std::plus<double>());
}

template <class Values>
double mean_of(const Values& values)
{
    return sum_of(values) / values.size();
}

template <class Values>
long place_of_largest(const Values& values)
{
    long place = 0; // std::max_element would load the largest anew at each step
    auto most = values[0];
    for (long k = 1; k < long(values.size()); k++)
        if (most < values[k])
            most = values[place = k];
    return place;
}

template <class Values>
auto largest(const Values& values)
{
    return values[place_of_largest(values)];
}

/// `change` of each value.
template <class Values, class Change>
auto each(const Values& values, Change change)
{
    std::vector<decltype(change(values[0]))> out(values.size());
    std::transform(values.begin(), values.end(), out.begin(), change);
    return out;
}

/// The value that this share of them lies below, between the two nearest.
template <class T>
double quantile(std::vector<T> values, double share)
{
    const double place = share * (values.size() - 1);
    const auto below = values.begin() + long(place);
    std::nth_element(values.begin(), below, values.end());
    const T above = below + 1 == values.end() ? *below : *std::min_element(below + 1, values.end());
    return *below + (place - long(place)) * (above - *below);
}

/// The place of the maximum of three or more values, between them.
inline double peak_place(const std::vector<float>& values)
{
    const long at = std::clamp<long>(place_of_largest(values), 1, values.size() - 2);
    const double left = values[at - 1], right = values[at + 1],
                 bend = 2.0 * values[at] - left - right;
    return at + (bend > 0 ? std::clamp((right - left) / (2 * bend), -1.0, 1.0) : 0);
}

/// exp(2 pi j (first_cycles + k cycles)) for k < count.
inline std::vector<std::complex<float>> turns(double first_cycles, double cycles, long count)
{
    const auto step = std::polar(1.0, 2 * M_PI * cycles);
    auto phasor = std::polar(1.0, 2 * M_PI * first_cycles);
    std::vector<std::complex<float>> out(count);
    for (long k = 0; k < count; k++, phasor *= step)
        out[k] = phasor;
    return out;
}

} // namespace gr::diruwb::frames
