// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ports.h"

#include <gnuradio/block.h>
#include <gnuradio/diruwb/api.h>

#include <atomic>
#include <chrono>
#include <map>
#include <vector>

namespace gr::diruwb {

/// The base of all our blocks, and the one place that knows GNU Radio's scheduler.
///
/// It gives a subclass what the scheduler does not:
/// - a stream whose items, tags and offsets go on unbroken through lock() and unlock();
/// - a call when the input has ended, and one when it pauses;
/// - tags that may be added long before their item;
/// - a way to work off what is under way after stop().
class DIRUWB_API stream_block : virtual public gr::block
{
public:
    /// An input has paused when it brings nothing for this long.
    static constexpr std::chrono::milliseconds pause_time{50};

    bool check_topology(int ninputs, int noutputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

    /// The tags on the next `count` items of an input. Offsets count from the start of the run.
    std::vector<tag_t> input_tags(size_t port, size_t count) const;
    /// Tags an item on all outputs. If that item is out already, the next one gets the tag.
    /// At the end of the stream, that is the place just after the last item.
    void add_tag(const tag_t& tag);
    /// Passes on every tag, from input item k to output item k / decimation.
    void keep_tags(uint64_t decimation) { d_tag_decimation = decimation; }

    /// Asks for an input buffer of that many items, unless the user is after short buffers.
    /// A sink also lets items gather there for a moment.
    void prefer_long_input(uint64_t items) { d_long_input = items; }

    /// Whether the block has come to its end, rather than been interrupted.
    bool done();
    /// Says that the coming interruption is a stop(), and no lock().
    void expect_stop() { d_stopped = true; }
    /// After stop(): makes this block and ours before it ready for `flush`.
    void prepare_flush();
    /// Makes one call of this block or of one before it. False if none has work left.
    bool flush();
    bool flushing() const { return d_flushing; }

protected:
    /// The inputs run in step, and so do the outputs.
    struct call {
        std::vector<const void*> inputs;
        size_t count = 0;    ///< the items on each input
        bool ended = false;  ///< they are the last
        bool paused = false; ///< there are none, and none came for a while
        gr_vector_void_star outputs;
        size_t room = 0; ///< for items on each output
    };

    struct outcome {
        size_t taken = 0, made = 0;
        bool busy = false;     ///< it wants another call, with or without input
        bool finished = false; ///< it wants none
    };

    stream_block();

    /// Heeds `prefer_long_input` in the blocks that this call of start() or unlock() has checked.
    void size_inputs(const void* starting_call);
    /// Called in the block's thread: for a new run, or after unlock().
    virtual void enter(bool new_run) = 0;
    /// Called in that thread, when it ends.
    virtual void leave() {}
    virtual outcome work(const call& given) = 0;

private:
    using clock = std::chrono::steady_clock;

    /// One of our blocks that reads an output of this one during the flush.
    struct taker {
        input_port* input;
        size_t output;
    };

    void save_buffers();
    void restore_buffers();
    void keep_long_outputs();
    void attach();
    call offer() const;
    bool input_has_paused() const;
    bool wants(const call& given) const;
    void let_input_gather() const;
    outcome perform(const call& given);
    std::vector<tag_t> tags_of_output(const outcome& result);
    void note_progress(const call& given, const outcome& result);
    void work_into_takers(call given);

    /// What belongs to one run.
    struct run_state {
        std::vector<input_port> inputs;
        uint64_t made = 0;
        std::multimap<uint64_t, tag_t> tags; ///< for output that is not yet out
        bool busy = false, finished = false;
        bool told_of_pause = true;
    } d_run;

    std::weak_ptr<void> d_run_token;
    size_t d_outputs = 0; ///< that are connected
    std::vector<unread_output> d_unread;
    /// For each input, its writer if that is one of ours, and the number of the writer's output.
    std::vector<std::pair<std::weak_ptr<stream_block>, size_t>> d_writers;
    std::vector<taker> d_takers;
    uint64_t d_tag_decimation = 0, d_long_input = 0;
    clock::time_point d_last_progress;

    // Other blocks' threads read these.
    std::atomic<bool> d_running = false; ///< the block has a thread
    std::atomic<bool> d_working = false; ///< and that thread may still call `work`
    std::atomic<bool> d_settled = false; ///< the input has paused, and all output for it is out
    std::atomic<const void*> d_starting_call = nullptr; ///< from its check to its start
    std::atomic<bool> d_input_saved = false, d_stopped = false, d_flushing = false;
};

} // namespace gr::diruwb
