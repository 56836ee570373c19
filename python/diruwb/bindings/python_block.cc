// SPDX-License-Identifier: GPL-3.0-or-later
// The C++ half of our Python blocks, in the place of GNU Radio's block_gateway.
#include "internals.h"
#include "stream_block.h"

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <set>

namespace py = pybind11;

namespace gr::diruwb {
namespace {

template <class Test>
std::vector<tag_t> without(std::vector<tag_t> tags, Test unwanted)
{
    tags.erase(std::remove_if(tags.begin(), tags.end(), unwanted), tags.end());
    return tags;
}

/// Hands the calls of a stream_block to the class `Block` of blocks/runtime/base.py.
class python_block : public stream_block
{
public:
    python_block(py::handle owner,
                 const std::string& name,
                 const io_signature::sptr& inputs,
                 const io_signature::sptr& outputs)
        : gr::block(name, inputs, outputs), d_owner(owner)
    {
    }

    void listen(const pmt::pmt_t& port)
    {
        message_port_register_in(port);
        set_msg_handler(port, [this](const pmt::pmt_t& message) {
            py::gil_scoped_acquire gil;
            d_owner.attr("_on_message")(message);
        });
    }

    // GNU Radio's own bindings of these two are slow, and keep the GIL while readers wake up.
    void publish(const std::string& port, const pmt::pmt_t& message)
    {
        message_port_pub(pmt::intern(port), message);
    }

    bool has_readers(const std::string& port)
    {
        return !pmt::is_null(message_subscribers(pmt::intern(port)));
    }

    // Tags are sorted out here, as making each into a Python object would cost more than its item.
    std::vector<tag_t> tags_with(size_t port, size_t count, const pmt::pmt_t& key) const
    {
        return without(input_tags(port, count), [&](const tag_t& tag) { return tag.key != key; });
    }

    std::vector<tag_t>
    tags_except(size_t port, size_t count, const std::set<std::string>& keys) const
    {
        return without(input_tags(port, count), [&](const tag_t& tag) {
            return keys.count(pmt::symbol_to_string(tag.key));
        });
    }

    /// Tags the items first, first + step, ... with the numbers number, number + 1, ...
    void add_numbered_tags(
        const pmt::pmt_t& key, uint64_t first, uint64_t step, long number, size_t count)
    {
        for (size_t k = 0; k < count; k++)
            add_tag_at(first + k * step, key, pmt::from_long(number + k), pmt::PMT_F);
    }

    void add_tag_at(uint64_t offset, pmt::pmt_t key, pmt::pmt_t value, pmt::pmt_t srcid)
    {
        tag_t tag;
        tag.offset = offset;
        tag.key = key;
        tag.value = value;
        tag.srcid = srcid;
        add_tag(tag);
    }

private:
    /// The only call that comes in the thread which starts the flowgraph. It runs no Python, as
    /// a signal's handler could then call stop() within start().
    bool check_topology(int ninputs, int noutputs) override
    {
        const void* starting_call = note_starting_call(); // first: the last run may wait for it
        const bool is_good = stream_block::check_topology(ninputs, noutputs);
        size_inputs(starting_call);
        return is_good;
    }

    const void* note_starting_call()
    {
        py::gil_scoped_acquire gil;
        PyFrameObject* caller = PyEval_GetFrame();
        if (caller)
            d_owner.attr("_starting_call") = py::handle(reinterpret_cast<PyObject*>(caller));
        return caller;
    }

    void enter(bool new_run) override
    {
        py::gil_scoped_acquire gil;
        gil.inc_ref(); // or Python would map and unmap a stack for each call from this thread
        d_owner.attr("_enter")(new_run);
    }

    void leave() override
    {
        py::gil_scoped_acquire gil;
        d_owner.attr("_leave")();
        gil.dec_ref();
    }

    outcome work(const call& given) override
    {
        py::gil_scoped_acquire gil;
        py::list inputs, outputs;
        for (size_t port = 0; port < given.inputs.size(); port++) {
            const size_t bytes = given.count * input_signature()->sizeof_stream_item(port);
            inputs.append(py::memoryview::from_memory(given.inputs[port], bytes));
        }
        for (size_t port = 0; port < given.outputs.size(); port++) {
            const size_t bytes = given.room * output_signature()->sizeof_stream_item(port);
            outputs.append(py::memoryview::from_memory(given.outputs[port], bytes));
        }
        const auto [taken, made, busy, finished] =
            d_owner.attr("_work")(inputs, outputs, given.ended, given.paused)
                .cast<std::tuple<size_t, size_t, bool, bool>>();
        return {taken, made, busy, finished};
    }

    const py::handle d_owner; ///< it owns this block, so this reference does not count
};

/// A buffer on the way to a block. Any thread may look at it while the flowgraph runs.
struct upstream_buffer {
    buffer_sptr buffer;
    long writer_id;
    std::string writer_name, writer_alias;

    uint64_t written() const
    {
        const gr::thread::scoped_lock lock(*buffer->mutex());
        return buffer->nitems_written();
    }

    /// The share of it that its slowest reader has yet to take.
    double fill() const
    {
        const gr::thread::scoped_lock lock(*buffer->mutex());
        return 1 - double(buffer->space_available()) / buffer->bufsize();
    }
};

std::vector<upstream_buffer> upstream_buffers(const python_block& block)
{
    std::map<buffer_sptr, block_sptr> upstream;
    collect_upstream(block, upstream);
    std::vector<upstream_buffer> buffers;
    for (const auto& [buffer, writer] : upstream)
        buffers.push_back({buffer, writer->unique_id(), writer->name(), writer->alias()});
    return buffers;
}

/// The innermost Python call of each thread. Python 3.11 lists them under a lock of its own, and
/// can deadlock if it collects garbage meanwhile.
py::list current_calls()
{
    const py::object current_frames = py::module::import("sys").attr("_current_frames");
    const bool collects = PyGC_Disable();
    const py::dict calls = current_frames();
    if (collects)
        PyGC_Enable();
    return calls.attr("values")();
}

/// Calls a C++ function, or gives None if a thread is in the Python function of that name.
/// Here no thread can enter that one between the look and the call, as it could in Python.
py::object call_unless_running(const std::string& name, const py::function& function)
{
    for (const auto& call : current_calls()) {
        if (call.attr("f_code").attr("co_qualname").cast<std::string>() == name)
            return py::none();
    }
    return function();
}

} // namespace

void bind_python_block(py::module& m)
{
    using unlocked = py::call_guard<py::gil_scoped_release>;
    using binding = py::class_<python_block, block, basic_block, std::shared_ptr<python_block>>;
    binding(m, "Gateway")
        .def(py::init<py::handle, const std::string&, io_signature::sptr, io_signature::sptr>())
        .def("listen", &python_block::listen)
        .def("publish", &python_block::publish, unlocked())
        .def("has_readers", &python_block::has_readers)
        .def("tags_with", &python_block::tags_with)
        .def("tags_except", &python_block::tags_except)
        .def("add_tag", &python_block::add_tag_at)
        .def("add_numbered_tags", &python_block::add_numbered_tags)
        .def("keep_tags", &python_block::keep_tags)
        .def("prefer_long_input", &python_block::prefer_long_input)
        .def("done", &python_block::done)
        .def("expect_stop", &python_block::expect_stop)
        .def("prepare_flush", &python_block::prepare_flush, unlocked())
        .def("flush", &python_block::flush, unlocked())
        .def("flushing", &python_block::flushing)
        .def("wake", [](python_block& self) { internals::wake(self); })
        // These two are asked of every living block, and a cast to GNU Radio's classes is slow.
        .def("owners", [](python_block& self) { return self.weak_from_this().use_count(); })
        .def("alias", [](python_block& self) { return self.alias(); })
        .def("upstream_buffers", &upstream_buffers);
    m.def("current_calls", &current_calls);
    m.def("call_unless_running", &call_unless_running);
    py::class_<upstream_buffer>(m, "UpstreamBuffer")
        .def_readonly("writer_id", &upstream_buffer::writer_id)
        .def_readonly("writer_name", &upstream_buffer::writer_name)
        .def_readonly("writer_alias", &upstream_buffer::writer_alias)
        .def("written", &upstream_buffer::written, unlocked())
        .def("fill", &upstream_buffer::fill, unlocked());
}

} // namespace gr::diruwb
