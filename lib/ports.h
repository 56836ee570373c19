// SPDX-License-Identifier: GPL-3.0-or-later
// The two ends of GNU Radio's buffers, made to outlast unlock().
//
// unlock() empties every buffer, drops its tags and sets its counters to zero. These classes save
// the contents just before, and count items from the start of the run.
#pragma once

#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/diruwb/api.h>
#include <gnuradio/tags.h>

#include <deque>
#include <functional>
#include <map>
#include <vector>

namespace gr::diruwb {

/// Adds the buffers of all streams that lead to a block, by the blocks that write them.
DIRUWB_API void collect_upstream(const block& reader, std::map<buffer_sptr, block_sptr>& found);

/// Items that have arrived, and lie side by side.
struct arrivals {
    const char* items;
    size_t count;
    bool last; ///< nothing follows them
};

/// An input: first the items that were saved from its buffer, and then the buffer.
class input_port
{
public:
    /// Begins to read a buffer, which is empty at this point.
    ///
    /// The scheduler calls a sink only while each input has an item, so a sink would miss pauses,
    /// the end, and its saved items. With `placeholder`, one item always stays in the buffer.
    void attach(const buffer_reader_sptr& reader, bool placeholder);

    arrivals look() const;
    /// The tags on the next `count` items, in order.
    std::vector<tag_t> tags(size_t count) const;
    void take(size_t count);

    /// Moves what is in the buffer to this port's own memory.
    void save();
    /// Adds to that memory. The tags' offsets count from the first of these items.
    void append(const char* items, size_t count, std::vector<tag_t> tags);

    /// What `forecast` must ask of the buffer, for a call when this input has an item.
    int items_to_wait_for() const { return saved() ? 0 : d_placeholders + 1; }

private:
    size_t saved() const { return d_saved.size() / d_item_size - d_saved_taken; }
    arrivals in_buffer(buffer_reader& reader) const;
    std::vector<tag_t> tags_in_buffer(buffer_reader& reader, size_t count, uint64_t first) const;

    std::weak_ptr<buffer_reader> d_reader; ///< one that was disconnected must not live on
    size_t d_item_size = 1;
    int d_placeholders = 0;
    uint64_t d_position = 0; ///< the items taken in this run
    std::vector<char> d_saved;
    size_t d_saved_taken = 0;
    std::deque<tag_t> d_saved_tags;
};

/// What an output's readers had not read when the flowgraph was locked.
class unread_output
{
public:
    /// Gives the most items that a block may be handed again, of those that fit the buffer.
    using allowance = std::function<size_t(const block_sptr&, size_t fit)>;

    explicit unread_output(buffer_sptr written);

    /// Writes it to the emptied buffer, so that each reader goes on where it was.
    /// A new reader begins at the first item that an old one had not read.
    /// Of several that hold the same buffer, only the first does so.
    void restore(const allowance& allowed) const;

private:
    struct old_reader {
        std::weak_ptr<block> owner;
        const buffer_reader* reader; ///< only compared, as it may be gone
        size_t unread;
    };

    size_t owed_to(const buffer_reader* reader, size_t most) const;

    buffer_sptr d_buffer;
    std::vector<old_reader> d_readers;
    std::vector<char> d_items;
    std::vector<tag_t> d_tags; ///< their offsets count from the first of the items
};

} // namespace gr::diruwb
