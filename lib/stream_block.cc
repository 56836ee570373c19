// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_block.h"

#include "internals.h"

#include <algorithm>
#include <limits>
#include <thread>

namespace gr::diruwb {
namespace {

// A block without input wakes up this often, to see whether that is a pause.
constexpr unsigned watchful_ms = 10, settled_ms = 250;
constexpr std::chrono::milliseconds gathering_time{3};
constexpr size_t flush_bytes = 1 << 21; // of output, in one call

std::shared_ptr<stream_block> ours(const block_sptr& block)
{
    return std::dynamic_pointer_cast<stream_block>(block);
}

/// Not on one of Boost's conditions: a second stop() would throw out of that, within a destructor.
void wait_while(const std::atomic<bool>& flag)
{
    while (flag)
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

} // namespace

stream_block::stream_block() { set_tag_propagation_policy(TPP_DONT); }

/// This is the only call that a block gets within unlock() while the threads are gone and the
/// buffers still whole. start() makes it too, before it allocates new ones.
bool stream_block::check_topology(int, int)
{
    wait_while(d_running); // start() may follow stop() without a wait()
    d_unread.clear();
    if (!internals::run_token(*this))
        return true;
    keep_long_outputs();
    if (!d_stopped)
        save_buffers();
    return true;
}

void stream_block::save_buffers()
{
    for (input_port& input : d_run.inputs)
        input.save();
    d_input_saved = true;
    for (const buffer_sptr& output : internals::outputs(*this))
        d_unread.emplace_back(output);

    // So that a throttle after a source loses nothing. The output of other stock blocks is left
    // alone: they would go on to put their tags too early by as much as was restored.
    std::map<buffer_sptr, block_sptr> upstream;
    collect_upstream(*this, upstream);
    for (const auto& [buffer, writer] : upstream) {
        if (internals::inputs(*writer).empty() && !ours(writer))
            d_unread.emplace_back(buffer);
    }
}

void stream_block::restore_buffers()
{
    const auto allowed = [](const block_sptr& block, size_t fit) -> size_t {
        const auto reader = ours(block);
        if (!reader)
            return fit;
        const bool has_placeholder = internals::outputs(*reader).empty();
        return reader->d_input_saved ? 0 : fit - has_placeholder;
    };
    for (const unread_output& unread : d_unread)
        unread.restore(allowed);
}

/// GNU Radio 3.10.5 notes a buffer's size as its maximum, and with a maximum it ignores the
/// minimum.
void stream_block::keep_long_outputs()
{
    const std::vector<buffer_sptr> outputs = internals::outputs(*this);
    for (size_t port = 0; port < outputs.size(); port++) {
        const long size = outputs[port]->bufsize(), least = min_output_buffer(port);
        if (max_output_buffer(port) == size && 0 < least && least <= size)
            set_max_output_buffer(port, -1);
    }
}

/// A block's only say in its input buffer is its rate: the buffer holds what two outputs need.
/// That overrules the writer's Maxoutbuf, and the writer is not known yet. So it is not asked for
/// if any of our blocks in the flowgraph has a Maxoutbuf. One thread checks them all, in any order.
void stream_block::size_inputs(const void* starting_call)
{
    thread_local std::vector<std::weak_ptr<stream_block>> checked;
    d_starting_call = starting_call;
    std::vector<std::shared_ptr<stream_block>> blocks{ours(cast_to_block_sptr(to_basic_block()))};
    for (const auto& earlier : checked) {
        if (const auto block = earlier.lock(); block && block->d_starting_call == starting_call)
            blocks.push_back(block);
    }
    checked.assign(blocks.begin(), blocks.end());
    const bool limited = std::any_of(blocks.begin(), blocks.end(), [](const auto& block) {
        const long most = block->max_output_buffer(0);
        return 0 < most && most < block->min_output_buffer(0);
    });
    for (const auto& block : blocks) {
        if (block->d_long_input)
            block->set_relative_rate(1, limited ? 1 : block->d_long_input / 2);
    }
}

/// No block works before all have started, so the buffers are ours alone here.
bool stream_block::start()
{
    const std::shared_ptr<void> token = internals::run_token(*this);
    const bool new_run =
        d_run_token.lock() != token || (d_stopped && !internals::streams_ended(*this));
    d_outputs = internals::outputs(*this).size();
    d_running = d_working = true;
    d_settled = d_stopped = d_flushing = false;
    d_starting_call = nullptr;
    d_takers.clear();
    if (d_long_input) // the buffers are made, and at that rate a sink would wait for a full one
        set_relative_rate(1, 1);
    if (new_run) {
        d_run = {std::vector<input_port>(internals::inputs(*this).size()), 0, {}};
        d_run_token = token;
    } else {
        restore_buffers();
    }
    d_unread.clear();
    attach();
    d_last_progress = clock::now();
    set_blkd_input_timer_value(watchful_ms);
    enter(new_run);
    return true;
}

void stream_block::attach()
{
    d_writers.clear();
    const std::vector<buffer_reader_sptr> readers = internals::inputs(*this);
    for (size_t port = 0; port < readers.size(); port++) {
        d_run.inputs[port].attach(readers[port], d_outputs == 0);
        const buffer_sptr buffer = readers[port]->buffer();
        const std::vector<buffer_sptr> written = internals::outputs(*buffer->link());
        const auto output = std::find(written.begin(), written.end(), buffer);
        d_writers.emplace_back(ours(buffer->link()), output - written.begin());
    }
}

bool stream_block::stop()
{
    d_working = d_input_saved = false;
    leave();
    d_running = false;
    return true;
}

bool stream_block::done()
{
    // The scheduler marks only blocks with streams as done.
    return d_run.inputs.empty() && !d_outputs ? finished() : internals::streams_ended(*this);
}

std::vector<tag_t> stream_block::input_tags(size_t port, size_t count) const
{
    return d_run.inputs.at(port).tags(count);
}

void stream_block::add_tag(const tag_t& tag)
{
    if (d_outputs)
        d_run.tags.emplace(tag.offset, tag);
}

/// One of our blocks says so itself: a slow one is no pause, and no delays add up along a chain.
bool stream_block::input_has_paused() const
{
    const bool long_quiet = d_flushing || clock::now() - d_last_progress >= pause_time;
    if (d_writers.empty())
        return long_quiet;
    return std::all_of(d_writers.begin(), d_writers.end(), [&](const auto& link) {
        const auto writer = link.first.lock();
        return writer ? writer->d_settled.load() : long_quiet;
    });
}

stream_block::call stream_block::offer() const
{
    const bool quiet = input_has_paused(); // first, as a writer settles after its last items
    constexpr size_t endless = std::numeric_limits<size_t>::max();
    size_t until_end = endless;
    call given;
    given.count = d_run.inputs.empty() ? 0 : endless;
    for (const input_port& input : d_run.inputs) {
        const arrivals arrived = input.look();
        given.inputs.push_back(arrived.items);
        given.count = std::min(given.count, arrived.count);
        until_end = std::min(until_end, arrived.last ? arrived.count : endless);
    }
    given.ended = given.count == until_end;
    given.paused = quiet && !given.count && !given.ended;
    return given;
}

bool stream_block::wants(const call& given) const
{
    return given.count || given.ended || d_run.busy || (given.paused && !d_settled);
}

void stream_block::forecast(int, gr_vector_int& required)
{
    const bool ready = d_run.finished || wants(offer());
    for (size_t port = 0; port < required.size(); port++)
        required[port] = ready ? 0 : d_run.inputs[port].items_to_wait_for();
}

/// A radio or a Throttle hands over thousands of short pieces a second, and each would cost a call.
void stream_block::let_input_gather() const
{
    if (!d_long_input || d_outputs || d_run.busy)
        return;
    const size_t room = internals::inputs(*this).front()->buffer()->bufsize();
    const call waiting = offer();
    if (2 * room >= d_long_input && waiting.count < room / 8 && !waiting.ended)
        std::this_thread::sleep_until(d_last_progress + gathering_time);
}

int stream_block::general_work(int noutput_items,
                               gr_vector_int&,
                               gr_vector_const_void_star&,
                               gr_vector_void_star& output_items)
{
    if (d_run.finished)
        return WORK_DONE;
    let_input_gather();
    call given = offer();
    given.outputs = output_items;
    given.room = noutput_items;
    const outcome result = perform(given);
    const uint64_t first = output_items.empty() ? 0 : nitems_written(0);
    for (tag_t& tag : tags_of_output(result)) {
        tag.offset += first;
        for (size_t port = 0; port < output_items.size(); port++)
            add_item_tag(port, tag);
    }
    for (size_t port = 0; port < d_outputs; port++)
        produce(port, int(result.made));
    note_progress(given, result);
    if (d_settled && d_outputs)
        internals::wake_readers(*this);
    set_blkd_input_timer_value(d_settled ? settled_ms : watchful_ms);
    return result.finished && !result.made ? WORK_DONE : WORK_CALLED_PRODUCE;
}

stream_block::outcome stream_block::perform(const call& given)
{
    if (given.count)
        d_settled = false;
    const outcome result = work(given);
    if (result.made)
        d_settled = false;
    if (!result.taken)
        return result;
    for (input_port& input : d_run.inputs) {
        if (d_tag_decimation) {
            for (tag_t& tag : input.tags(result.taken)) {
                tag.offset /= d_tag_decimation;
                add_tag(tag);
            }
        }
        input.take(result.taken);
    }
    return result;
}

/// The tags of the outputs just made, with offsets from the first of them.
std::vector<tag_t> stream_block::tags_of_output(const outcome& result)
{
    const size_t count = result.made + result.finished; // a late tag may have no item left
    std::vector<tag_t> due;
    auto& waiting = d_run.tags;
    while (count && !waiting.empty() && waiting.begin()->first < d_run.made + count) {
        tag_t& tag = due.emplace_back(waiting.extract(waiting.begin()).mapped());
        tag.offset -= std::min(tag.offset, d_run.made);
    }
    d_run.made += result.made;
    return due;
}

void stream_block::note_progress(const call& given, const outcome& result)
{
    const bool source = d_run.inputs.empty();
    if (result.taken || (source && result.made)) {
        d_last_progress = clock::now();
        d_run.told_of_pause = false;
    } else if (given.paused && (source || !d_run.busy)) { // a busy block only finishes its output
        d_run.told_of_pause = true;
    }
    d_run.busy = result.busy && !source; // the scheduler calls a source unasked
    d_run.finished = result.finished;
    d_settled = d_run.finished || (d_run.told_of_pause && given.paused && !d_run.busy);
}

void stream_block::prepare_flush()
{
    if (d_flushing.exchange(true))
        return;
    wait_while(d_working);
    d_stopped = true;
    d_settled = false;
    for (size_t port = 0; port < d_writers.size(); port++) {
        if (const auto writer = d_writers[port].first.lock()) {
            writer->prepare_flush();
            writer->d_takers.push_back({&d_run.inputs[port], d_writers[port].second});
        }
        d_run.inputs[port].save();
    }
}

bool stream_block::flush()
{
    if (d_run.finished || internals::streams_ended(*this)) {
        d_settled = true;
        return false;
    }
    call given = offer();
    if (!given.count && !given.ended && !d_run.busy) {
        for (const auto& link : d_writers) {
            if (const auto writer = link.first.lock(); writer && writer->flush())
                return true;
        }
        given = offer();
    }
    if (!wants(given))
        return false;
    work_into_takers(given);
    return true;
}

/// The buffers are passed by, since one that a stopped block also reads would soon be full.
void stream_block::work_into_takers(call given)
{
    std::vector<std::vector<char>> outputs(d_outputs);
    given.room = outputs.empty() ? 1 : flush_bytes / output_signature()->sizeof_stream_item(0);
    for (size_t port = 0; port < outputs.size(); port++) {
        outputs[port].resize(given.room * output_signature()->sizeof_stream_item(port));
        given.outputs.push_back(outputs[port].data());
    }
    const outcome result = perform(given);
    const std::vector<tag_t> tags = tags_of_output(result);
    for (const taker& reader : d_takers)
        reader.input->append(outputs[reader.output].data(), result.made, tags);
    note_progress(given, result);
}

} // namespace gr::diruwb
