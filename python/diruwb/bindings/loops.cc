// SPDX-License-Identifier: GPL-3.0-or-later
// The hot loops on NumPy arrays, as the module gnuradio.diruwb._loops. Each releases the GIL.
#include "loops.h"

#include "loops/loops.h"

#include <gnuradio/fec/cc_decoder.h>

// gr-fec's own binding has no call that decodes an array.
static bytes viterbi(const bytes& soft, int memory, const std::vector<int>& polynomials)
{
    const int rate = polynomials.size(), count = soft.size() / rate - memory;
    require(count > memory && soft.size() % rate == 0, "a codeword must outlast the code's memory");
    const auto decoder =
        gr::fec::code::cc_decoder::make(count, memory + 1, rate, polynomials, 0, 0, CC_TERMINATED);
    bytes bits(count);
    {
        const unlocked gil;
        decoder->generic_work(const_cast<uint8_t*>(soft.data()), bits.mutable_data());
    }
    return bits;
}

PYBIND11_MODULE(_loops, m)
{
    m.def("instruction_set", [] { return gr::diruwb::loops::chosen().name; });
    m.def("viterbi", &viterbi);
    bind_correlations(m);
    bind_frames(m);
    bind_spectra(m);
    bind_sample_loops(m);
    bind_solver_loops(m);
    bind_sliding_window(m);
    bind_stream_model(m);
    bind_learning(m);
    bind_tracker(m);
}
