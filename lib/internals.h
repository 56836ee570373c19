// SPDX-License-Identifier: GPL-3.0-or-later
// Every use that our C++ makes of GNU Radio's private parts, each with its reason.
//
// GNU Radio may change these in any release, so the build refuses a series that we have not tested.
// blocks/runtime/internals.py does the same for the Python.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/diruwb/api.h>

#include <memory>
#include <vector>

namespace gr::diruwb::internals {

/// Something that start() makes anew and unlock() keeps, which is the only way to tell them apart.
/// Null for a block that has never been in a running flowgraph.
DIRUWB_API std::shared_ptr<void> run_token(const block& of);

/// The buffers of a block. unlock() empties them, so what they hold must be saved and put back.
/// Only they also show that an input has ended, and that a radio's samples are piling up.
DIRUWB_API std::vector<buffer_reader_sptr> inputs(const block& of);
DIRUWB_API std::vector<buffer_sptr> outputs(const block& of);

/// Whether a block's streams have ended. stop() is called in the same way when they have not.
DIRUWB_API bool streams_ended(const block& of);

/// Makes the scheduler call a block that waits for input. It has no public way to be woken.
DIRUWB_API void wake(const block& sleeper);
/// The same for all who read a block's outputs, to tell them of a pause. The scheduler wakes them
/// only for items.
void wake_readers(const block& writer);

/// Steps a reader back by an item, as a history of 2 does. set_history() would not do: unlock()
/// forgets it, and every public way of moving a reader also moves the count that tags go by.
void step_back(buffer_reader& reader);

/// The block behind an entry of message_subscribers(), which gives only its name. Null for a
/// hierarchical block.
DIRUWB_API block_sptr block_named(const pmt::pmt_t& name);

/// Whether a message port has a handler. GNU Radio tells that only to the block itself, but a
/// sender that waits for a reader without one would wait for ever.
DIRUWB_API bool has_handler(basic_block& of, const pmt::pmt_t& port);

/// Moves GNU Radio's log off standard output, where it would end up within a file that is piped.
/// Its settings are read once, when it is loaded, and later a log's outputs can only be added to.
DIRUWB_API void log_to_standard_error();

} // namespace gr::diruwb::internals
