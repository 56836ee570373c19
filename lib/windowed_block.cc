// SPDX-License-Identifier: GPL-3.0-or-later
#include "windowed_block.h"

#include "stream_end.h"

#include <algorithm>

namespace gr::diruwb {

windowed_block::windowed_block(size_t width, size_t step, size_t span, size_t lead)
    : d_width(width), d_step(step), d_span(std::max(span, step)), d_lead(lead)
{
    set_relative_rate(1, step / width);
    set_tag_propagation_policy(TPP_DONT);
}

bool windowed_block::start()
{
    if (nitems_read(0) == 0) // a new stream, rather than one that lock() had paused
        d_held.assign(d_lead, 0);
    return true;
}

size_t windowed_block::windows_in(size_t floats) const
{
    return floats < d_span ? 0 : (floats - d_span) / d_step + 1;
}

size_t windowed_block::outputs_owed() const
{
    return d_held.size() > d_lead ? (d_held.size() - d_lead + d_step - 1) / d_step : 0;
}

void windowed_block::forecast(int, gr_vector_int& required)
{
    required[0] = outputs_owed() && items_until_end(*this, 0) == 0 ? 0 : 1;
}

void windowed_block::move_tags(size_t consumed)
{
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, 0, consumed);
    for (tag_t& tag : tags) {
        tag.offset /= d_step / d_width;
        for (int port = 0; port < detail()->noutputs(); port++)
            add_item_tag(port, tag);
    }
}

int windowed_block::general_work(int noutput_items,
                                 gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star& output_items)
{
    const size_t held = d_held.size();
    if (ninput_items[0] == 0) { // the stream has ended
        const size_t count = std::min<size_t>(noutput_items, outputs_owed());
        d_held.resize(held + d_span);
        compute(d_held.data(), count, output_items, 0);
        d_held.resize(std::max(held, count * d_step + d_lead));
        d_held.erase(d_held.begin(), d_held.begin() + count * d_step);
        return int(count);
    }

    const float* in = static_cast<const float*>(input_items[0]);
    const size_t room = noutput_items * d_step + d_span - d_width - held;
    const size_t taken = std::min(ninput_items[0] * d_width, room);
    const size_t count = windows_in(held + taken);

    // Windows that begin in the held samples need a copy of the new ones. The rest run in place.
    const size_t straddling = std::min(count, (held + d_step - 1) / d_step);
    d_held.insert(d_held.end(), in, in + std::min(taken, d_span));
    compute(d_held.data(), straddling, output_items, 0);
    if (count > straddling)
        compute(in + (straddling * d_step - held), count - straddling, output_items, straddling);

    const size_t passed = count * d_step;
    if (passed >= held)
        d_held.assign(in + (passed - held), in + taken);
    else
        d_held.erase(d_held.begin(), d_held.begin() + passed);

    move_tags(taken / d_width);
    consume_each(int(taken / d_width));
    return int(count);
}

} // namespace gr::diruwb
