// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks that get a block's messages. A sender must look at them to keep to their pace, as
// message ports have no flow control.
#include "internals.h"

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>

namespace py = pybind11;

namespace gr::diruwb {
namespace {

/// A block's input port that gets another block's messages.
struct subscriber {
    block_sptr block;
    pmt::pmt_t port;

    bool has_streams() const
    {
        return !internals::inputs(*block).empty() || !internals::outputs(*block).empty();
    }
    bool stream_ended() const { return has_streams() && internals::streams_ended(*block); }
    /// Without streams and without a handler, a block has no occasion to read.
    bool reads() const
    {
        return has_streams() ? !stream_ended()
                             : !block->finished() && internals::has_handler(*block, port);
    }
};

/// Adds those who get a block's messages, also by way of blocks that only relay messages.
void collect_subscribers(basic_block& sender, std::vector<subscriber>& found)
{
    const pmt::pmt_t ports = sender.message_ports_out();
    for (size_t k = 0; k < pmt::length(ports); k++) {
        pmt::pmt_t rest = sender.message_subscribers(pmt::vector_ref(ports, k));
        for (; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
            const subscriber next{internals::block_named(pmt::caar(rest)), pmt::cdar(rest)};
            const auto same = [&](const subscriber& known) {
                return known.block == next.block && known.port == next.port;
            };
            if (!next.block || !internals::run_token(*next.block) ||
                std::any_of(found.begin(), found.end(), same))
                continue;
            found.push_back(next);
            if (!next.has_streams())
                collect_subscribers(*next.block, found);
        }
    }
}

} // namespace

void bind_subscribers(py::module& m)
{
    py::class_<subscriber>(m, "Subscriber")
        .def_readonly("block", &subscriber::block)
        .def_readonly("port", &subscriber::port)
        .def("stream_ended", &subscriber::stream_ended)
        .def("reads", &subscriber::reads);
    m.def("subscribers", [](basic_block& sender) {
        std::vector<subscriber> found;
        collect_subscribers(sender, found);
        return found;
    });
}

} // namespace gr::diruwb
