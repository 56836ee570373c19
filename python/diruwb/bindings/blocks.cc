// SPDX-License-Identifier: GPL-3.0-or-later
// The C++ blocks, as the module gnuradio.diruwb._blocks.
#include "stream_end.h"

#include <gnuradio/buffer.h>
#include <gnuradio/diruwb/autocorrelator.h>
#include <gnuradio/diruwb/receive_filter.h>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::diruwb;

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class T>
static void bind_blocks(py::module& m, const char* autocorrelator_name, const char* filter_name)
{
    block_class<autocorrelator<T>>(
        m, autocorrelator_name,
        "Delay, multiply, integrate and dump: samples in, z and optionally y out.\n\n"
        "`delays` and `integration` are in samples. The first window opens at the first sample.")
        .def(py::init(&autocorrelator<T>::make), py::arg("delays"), py::arg("code"),
             py::arg("integration"));
    block_class<receive_filter<T>>(m, filter_name, "A filter of odd length without delay.")
        .def(py::init(&receive_filter<T>::make), py::arg("taps"));
}

/// Adds the ids of all blocks whose streams lead to this one.
static void collect_upstream(const gr::block& block, std::set<long>& ids)
{
    for (int port = 0; port < block.detail()->ninputs(); port++) {
        const gr::block_sptr source = block.detail()->input(port)->buffer()->link();
        if (ids.insert(source->unique_id()).second)
            collect_upstream(*source, ids);
    }
}

/// Python would otherwise map and unmap a stack for each call from a scheduler's thread.
static void keep_thread_state(bool keep)
{
    py::gil_scoped_acquire gil;
    keep ? gil.inc_ref() : gil.dec_ref();
}

PYBIND11_MODULE(_blocks, m)
{
    py::module::import("gnuradio.gr");
    bind_blocks<float>(m, "autocorrelator_ff", "receive_filter_ff");
    bind_blocks<gr_complex>(m, "autocorrelator_cf", "receive_filter_cc");
    m.def("items_until_end", &items_until_end);
    m.def("keep_thread_state", &keep_thread_state);
    m.def("as_array", [](const py::capsule& buffer, const py::dtype& item, py::ssize_t count) {
        return py::array(item, {count}, buffer.get_pointer(), buffer);
    });
    m.def("owners", [](const gr::basic_block_sptr& block) { return block.use_count(); });
    m.def("upstream_ids", [](const gr::block& block) {
        std::set<long> ids;
        collect_upstream(block, ids);
        return ids;
    });
}
