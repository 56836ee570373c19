// SPDX-License-Identifier: GPL-3.0-or-later
#include "internals.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/logger.h>
#include <gnuradio/prefs.h>

#include <spdlog/sinks/stdout_color_sinks.h>

namespace gr::diruwb::internals {
namespace {

// A subclass may name a protected member, and a pointer to it then works on any object.
struct open_reader : buffer_reader {
    static constexpr auto read_index = &open_reader::d_read_index;
};

struct open_block : basic_block {
    static constexpr auto has_handler = &open_block::has_msg_handler;
};

} // namespace

std::shared_ptr<void> run_token(const block& of) { return of.detail(); }

std::vector<buffer_reader_sptr> inputs(const block& of)
{
    const block_detail_sptr detail = of.detail();
    std::vector<buffer_reader_sptr> readers;
    for (int port = 0; port < detail->ninputs(); port++)
        readers.push_back(detail->input(port));
    return readers;
}

std::vector<buffer_sptr> outputs(const block& of)
{
    const block_detail_sptr detail = of.detail();
    std::vector<buffer_sptr> buffers;
    for (int port = 0; port < detail->noutputs(); port++)
        buffers.push_back(detail->output(port));
    return buffers;
}

bool streams_ended(const block& of) { return of.detail()->done(); }

void wake(const block& sleeper) { sleeper.detail()->d_tpb.notify_msg(); }

void wake_readers(const block& writer)
{
    const block_detail_sptr detail = writer.detail();
    detail->d_tpb.notify_downstream(detail.get());
}

void step_back(buffer_reader& reader)
{
    unsigned& index = reader.*open_reader::read_index;
    index = (index ? index : reader.buffer()->bufsize()) - 1;
}

block_sptr block_named(const pmt::pmt_t& name)
{
    return cast_to_block_sptr(global_block_registry.block_lookup(name));
}

bool has_handler(basic_block& of, const pmt::pmt_t& port)
{
    return (of.*open_block::has_handler)(port);
}

void log_to_standard_error()
{
    using namespace spdlog::sinks;
    const auto log =
        std::dynamic_pointer_cast<dist_sink_mt>(logging::singleton().default_backend());
    if (!log || prefs::singleton()->get_string("LOG", "log_file", "") != "stdout")
        return;
    const auto sink = std::make_shared<stderr_color_sink_mt>();
    sink->set_pattern(logging::default_pattern);
    log->set_sinks({sink});
}

} // namespace gr::diruwb::internals
