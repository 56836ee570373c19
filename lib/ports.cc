// SPDX-License-Identifier: GPL-3.0-or-later
#include "ports.h"

#include "internals.h"

#include <algorithm>
#include <cstring>
#include <mutex>

namespace gr::diruwb {
namespace {

/// Null if there is none: a buffer outlives its writer while a reader of an old run holds it.
block_sptr writer_of(const buffer_reader_sptr& reader)
{
    try {
        return reader ? reader->buffer()->link() : nullptr;
    } catch (const std::bad_weak_ptr&) {
        return nullptr;
    }
}

} // namespace

void collect_upstream(const block& reader, std::map<buffer_sptr, block_sptr>& found)
{
    for (const buffer_reader_sptr& input : internals::inputs(reader)) {
        const block_sptr writer = writer_of(input);
        if (writer && found.emplace(input->buffer(), writer).second)
            collect_upstream(*writer, found);
    }
}

void input_port::attach(const buffer_reader_sptr& reader, bool placeholder)
{
    d_reader = reader;
    d_item_size = reader->get_sizeof_item();
    d_placeholders =
        placeholder && reader->buffer()->get_mapping_type() == buffer_mapping_type::double_mapped;
    if (d_placeholders) {
        const gr::thread::scoped_lock lock(*reader->mutex());
        internals::step_back(*reader);
    }
}

arrivals input_port::in_buffer(buffer_reader& reader) const
{
    const gr::thread::scoped_lock lock(*reader.mutex());
    return {static_cast<const char*>(reader.read_pointer()) + d_placeholders * d_item_size,
            size_t(std::max(0, reader.items_available() - d_placeholders)), reader.done()};
}

std::vector<tag_t>
input_port::tags_in_buffer(buffer_reader& reader, size_t count, uint64_t first) const
{
    std::vector<tag_t> found;
    const uint64_t begin = reader.nitems_read();
    reader.get_tags_in_range(found, begin, begin + count, reader.link()->unique_id());
    for (tag_t& tag : found)
        tag.offset += first - begin;
    return found;
}

arrivals input_port::look() const
{
    const arrivals buffered = in_buffer(*d_reader.lock());
    if (!saved())
        return buffered;
    return {&d_saved[d_saved_taken * d_item_size], saved(), buffered.last && !buffered.count};
}

std::vector<tag_t> input_port::tags(size_t count) const
{
    if (!saved())
        return tags_in_buffer(*d_reader.lock(), count, d_position);
    const auto later = [end = d_position + count](const tag_t& tag) { return tag.offset >= end; };
    return {d_saved_tags.begin(), std::find_if(d_saved_tags.begin(), d_saved_tags.end(), later)};
}

void input_port::take(size_t count)
{
    d_position += count;
    if (!saved()) {
        d_reader.lock()->update_read_pointer(int(count));
        return;
    }
    while (!d_saved_tags.empty() && d_saved_tags.front().offset < d_position)
        d_saved_tags.pop_front();
    d_saved_taken += count;
    if (!saved()) {
        d_saved = std::vector<char>();
        d_saved_taken = 0;
    }
}

void input_port::save()
{
    if (const buffer_reader_sptr reader = d_reader.lock()) {
        const arrivals buffered = in_buffer(*reader);
        append(buffered.items, buffered.count, tags_in_buffer(*reader, buffered.count, 0));
        reader->update_read_pointer(int(buffered.count));
    }
}

void input_port::append(const char* items, size_t count, std::vector<tag_t> tags)
{
    for (tag_t& tag : tags) {
        tag.offset += d_position + saved();
        d_saved_tags.push_back(tag);
    }
    d_saved.insert(d_saved.end(), items, items + count * d_item_size);
}

unread_output::unread_output(buffer_sptr written) : d_buffer(std::move(written))
{
    buffer& output = *d_buffer;
    const gr::thread::scoped_lock lock(*output.mutex());
    size_t most = 0;
    for (size_t k = 0; k < output.nreaders(); k++) {
        buffer_reader* reader = output.reader(k);
        // A history counts as unread, and a placeholder does not.
        const size_t available = reader->items_available(), size = output.get_sizeof_item();
        const size_t unread =
            std::min<size_t>(available, output.nitems_written() - reader->nitems_read() +
                                            reader->link()->history() - 1);
        d_readers.push_back({reader->link(), reader, unread});
        if (unread > most) {
            most = unread;
            const char* end = static_cast<const char*>(reader->read_pointer()) + available * size;
            d_items.assign(end - unread * size, end);
        }
    }
    const uint64_t first = output.nitems_written() - most; // wraps around if a history is unread
    for (auto at = output.get_tags_begin(); at != output.get_tags_end(); ++at) {
        tag_t tag = at->second;
        tag.offset -= first;
        if (tag.offset < most)
            d_tags.push_back(tag);
    }
}

size_t unread_output::owed_to(const buffer_reader* reader, size_t most) const
{
    for (const old_reader& old : d_readers) {
        if (old.reader == reader && old.owner.lock() == reader->link())
            return std::min(old.unread, most);
    }
    return most;
}

void unread_output::restore(const allowance& allowed) const
{
    static std::mutex one_at_a_time;
    const std::lock_guard lock(one_at_a_time);
    buffer& output = *d_buffer;
    const size_t fit = output.bufsize() - 1;
    size_t count = 0;
    for (const old_reader& old : d_readers)
        count = std::max(count, std::min(old.unread, allowed(old.owner.lock(), fit)));
    if (!count || output.nitems_written())
        return;
    const size_t bytes = count * output.get_sizeof_item();
    const size_t left_out = d_items.size() / output.get_sizeof_item() - count;
    std::memcpy(output.write_pointer(), &d_items[d_items.size() - bytes], bytes);
    output.update_write_pointer(int(count));
    for (tag_t tag : d_tags) {
        tag.offset -= left_out;
        if (tag.offset < count)
            output.add_item_tag(tag);
    }
    for (size_t k = 0; k < output.nreaders(); k++) {
        buffer_reader* reader = output.reader(k);
        const size_t owed = std::min(owed_to(reader, count), allowed(reader->link(), fit));
        reader->update_read_pointer(int(count - owed));
    }
}

} // namespace gr::diruwb
