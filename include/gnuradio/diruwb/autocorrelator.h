// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/diruwb/api.h>

#include <vector>

namespace gr::diruwb {

/// Delay, multiply, integrate and dump.
///
/// It correlates each pulse of a symbol with the next. With r the input, D_i the delays, Ts their
/// sum and c_i the sum of the first i of them, symbol n gives
///
///     y_i[n] = sum over t < integration of Re r[n Ts + c_i + t] conj r[n Ts + c_i + D_i + t]
///     z[n]   = sum over i of code[i] y_i[n]
///
/// With several dumps, y_i[n] comes in so many parts: part k sums over the t from
/// k integration / dumps on, rounded down. The parts of line 0 come first, and z stays the same.
///
/// Each y_i is one delay line. With a `reach` or `lags_samples` there are other lines, each with a
/// lag in place of D_i and the place of its earlier pulse in place of c_i. Only those from a pulse
/// to the next count in z.
///
/// The input is samples. Output 0 is z, a float a symbol. Output 1 is optional and carries y, a
/// vector of `dumps` floats for each line. The first window opens at the first sample.
/// At the end of the stream, every symbol that has begun is put out, with zeros for the missing
/// samples. A tag on sample k moves to symbol k / Ts, rounded down.
///
/// \tparam T the type of a sample: float or gr_complex
template <class T>
class DIRUWB_API autocorrelator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<autocorrelator<T>>;

    /// \param delays the distance from each pulse of a symbol to the next, in samples, at least 1
    /// \param code the sign of each pulse's correlation in z: +1 or -1 for each delay
    /// \param integration the length of a window, in samples; windows may overlap or leave gaps
    /// \param dumps how often each integrator is emptied in a window, from 1 to `integration`
    /// \param reach adds a line for each other lag from a pulse to one of so many after it, unless
    ///        neither of the two carries data; from 1 to 32
    /// \param lags_samples if not empty, the lag of each line, 0 or more; its window opens at a
    ///        pulse that has another so much later, or else with the symbol
    /// \throws std::invalid_argument if these cannot work
    static sptr make(const std::vector<int>& delays,
                     const std::vector<int>& code,
                     int integration,
                     int dumps = 1,
                     int reach = 1,
                     const std::vector<int>& lags_samples = {});
};

using autocorrelator_ff = autocorrelator<float>;
using autocorrelator_cf = autocorrelator<gr_complex>;

} // namespace gr::diruwb
