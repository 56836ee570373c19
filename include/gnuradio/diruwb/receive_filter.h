// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/diruwb/api.h>

#include <vector>

namespace gr::diruwb {

/// A short filter without delay: the middle tap weighs the sample at the output's own position.
///
/// It puts out as many samples as it gets, so windows and tags stay where they were. The samples
/// before the first and after the last count as zeros.
///
/// \tparam T the type of a sample at the input and the output: float or gr_complex
template <class T>
class DIRUWB_API receive_filter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<receive_filter<T>>;

    /// \param taps the real impulse response at the input's sample rate, used without scaling
    /// \throws std::invalid_argument unless the number of taps is odd
    static sptr make(const std::vector<float>& taps);
};

using receive_filter_ff = receive_filter<float>;
using receive_filter_cc = receive_filter<gr_complex>;

} // namespace gr::diruwb
