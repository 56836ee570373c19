// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/diruwb/receive_filter.h>

#include "loops/loops.h"
#include "windowed_block.h"

#include <gnuradio/io_signature.h>

#include <stdexcept>
#include <string>

namespace gr::diruwb {
namespace {

template <class T>
class receive_filter_impl : public receive_filter<T>, public windowed_block
{
    static constexpr int width = sizeof(T) / sizeof(float);

public:
    explicit receive_filter_impl(const std::vector<float>& taps)
        : gr::block("receive_filter",
                    io_signature::make(1, 1, sizeof(T)),
                    io_signature::make(1, 1, sizeof(T))),
          windowed_block(width, width, taps.size() * width, taps.size() / 2 * width),
          d_reversed(taps.rbegin(), taps.rend()), d_fir(loops::chosen().samples.fir)
    {
        // At this block's speed, default buffers would spend most of the time on waking threads.
        this->set_min_output_buffer(0, 1 << 20);
    }

private:
    void
    compute(const float* in, size_t count, const gr_vector_void_star& out, size_t first) override
    {
        d_fir(in, count * width, d_reversed.data(), int(d_reversed.size()), width,
              static_cast<float*>(out[0]) + first * width);
    }

    const std::vector<float> d_reversed;
    loops::fir_fn* const d_fir;
};

} // namespace

template <class T>
typename receive_filter<T>::sptr receive_filter<T>::make(const std::vector<float>& taps)
{
    if (taps.size() % 2 == 0)
        throw std::invalid_argument("receive_filter: it got " + std::to_string(taps.size()) +
                                    " taps; give an odd number, so that one is in the middle");
    return gnuradio::make_block_sptr<receive_filter_impl<T>>(taps);
}

template class receive_filter<float>;
template class receive_filter<gr_complex>;

} // namespace gr::diruwb
