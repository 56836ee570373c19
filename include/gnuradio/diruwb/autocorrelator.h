// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/diruwb/api.h>

#include <vector>

namespace gr::diruwb {

/// Delay, multiply, integrate and dump.
///
/// With Ts the sum of the delays and c_i the sum of the first i of them,
///
///     y_i[n] = sum over t < integration of Re r[n Ts + c_i + t] conj r[n Ts + c_i + D_i + t]
///     z[n]   = sum over i of code[i] y_i[n]
///
/// With several dumps, y_i[n] comes in so many parts: part k sums over the t from
/// k integration / dumps on, rounded down. The parts of pulse 0 come first, and z stays the same.
///
/// Output 0 is z. Output 1 is optional and carries y, a vector a symbol. The first window opens
/// at the first sample. At the end of the stream, every symbol that has begun is put out, with
/// zeros for the missing samples. A tag on sample k moves to symbol k / Ts, rounded down.
template <class T>
class DIRUWB_API autocorrelator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<autocorrelator<T>>;

    /// \param delays the delay-hopping code D_i, in samples
    /// \param code the amplitude code b_i, each +1 or -1
    /// \param integration the length T_I of a window, in samples
    /// \param dumps how often each integrator is emptied in a window
    static sptr make(const std::vector<int>& delays,
                     const std::vector<int>& code,
                     int integration,
                     int dumps = 1);
};

using autocorrelator_ff = autocorrelator<float>;
using autocorrelator_cf = autocorrelator<gr_complex>;

} // namespace gr::diruwb
