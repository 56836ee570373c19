// SPDX-License-Identifier: GPL-3.0-or-later
// The C++ blocks, as the module gnuradio.diruwb._blocks.
#include "internals.h"

#include <gnuradio/diruwb/autocorrelator.h>
#include <gnuradio/diruwb/receive_filter.h>
#include <gnuradio/hier_block2.h>

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::diruwb;

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class T>
static void bind_blocks(py::module& m, const char* autocorrelator_name, const char* filter_name)
{
    using list = std::vector<int>;
    block_class<autocorrelator<T>>(
        m, autocorrelator_name,
        R"(Delays, multiplies, integrates and dumps: the paper's receiver before its equalizer.

The input is samples. Output 0 has z, one float a symbol. The optional output 1 has y, a vector
a symbol: the dumps of line 0 in time order, then those of line 1, and so on. z is the sum, under
the code, of the lines from a pulse to the next. The first window opens at the first sample.

Args:
    delays: For each of the Np pulses of a symbol, the time to the next pulse, in samples.
    code: For each pulse, the sign (+1 or -1) with which it counts in z.
    integration: The length of each integration window, in samples.
    dumps: How many times in a window each integrator is emptied.
    reach: The lines join each pulse to so many after it, as in a `FrontEnd`.
    lags_samples: Or the lag of each line, in samples.
)")
        .def(py::init([](const list& delays, const list& code, int integration, int dumps,
                         int reach, const std::optional<list>& lags) {
                 return autocorrelator<T>::make(delays, code, integration, dumps, reach,
                                                lags.value_or(list{}));
             }),
             py::arg("delays"), py::arg("code"), py::arg("integration"), py::arg("dumps") = 1,
             py::arg("reach") = 1, py::arg("lags_samples") = py::none());
    block_class<receive_filter<T>>(m, filter_name, R"(Filters samples without delaying them.

Args:
    taps: The impulse response at the sample rate: an odd number of real values, of which the
        middle one is at time zero.
)")
        .def(py::init(&receive_filter<T>::make), py::arg("taps"));
}

/// Joins a hierarchical block's own message port to that of a block inside. GNU Radio keeps both
/// ends, so with a pointer that counts, the block would own itself and never free its buffers.
static void expose_port(const gr::basic_block_sptr& outer,
                        const gr::basic_block_sptr& inner,
                        const std::string& port,
                        bool inward)
{
    auto& block = dynamic_cast<gr::hier_block2&>(*outer);
    const gr::basic_block_sptr uncounted(gr::basic_block_sptr(), &block);
    if (inward) {
        block.message_port_register_hier_in(pmt::intern(port));
        block.msg_connect(uncounted, port, inner, port);
    } else {
        block.message_port_register_hier_out(pmt::intern(port));
        block.msg_connect(inner, port, uncounted, port);
    }
}

namespace gr::diruwb {
void bind_python_block(py::module& m);
void bind_subscribers(py::module& m);
void bind_values(py::module& m);
} // namespace gr::diruwb

PYBIND11_MODULE(_blocks, m)
{
    py::module::import("gnuradio.gr");
    bind_blocks<float>(m, "autocorrelator_ff", "receive_filter_ff");
    bind_blocks<gr_complex>(m, "autocorrelator_cf", "receive_filter_cc");
    m.def("expose_port", &expose_port, py::arg("outer"), py::arg("inner"), py::arg("port"),
          py::arg("inward"));
    m.def("log_to_standard_error", &internals::log_to_standard_error);
    bind_python_block(m);
    bind_subscribers(m);
    bind_values(m);
}
