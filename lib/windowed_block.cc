// SPDX-License-Identifier: GPL-3.0-or-later
#include "windowed_block.h"

#include <algorithm>

namespace gr::diruwb {

windowed_block::windowed_block(size_t width, size_t step, size_t span, size_t lead)
    : d_width(width), d_step(step), d_span(std::max(span, step)), d_lead(lead)
{
    set_relative_rate(1, step / width);
    keep_tags(step / width);
}

void windowed_block::enter(bool new_run)
{
    if (new_run)
        d_held.assign(d_lead, 0);
}

size_t windowed_block::windows_in(size_t floats) const
{
    return floats < d_span ? 0 : (floats - d_span) / d_step + 1;
}

size_t windowed_block::outputs_owed() const
{
    return d_held.size() > d_lead ? (d_held.size() - d_lead + d_step - 1) / d_step : 0;
}

/// The windows that reach beyond the end of the stream.
stream_block::outcome windowed_block::finish(const call& given)
{
    const size_t held = d_held.size(), count = std::min(given.room, outputs_owed());
    d_held.resize(held + d_span);
    compute(d_held.data(), count, given.outputs, 0);
    d_held.resize(std::max(held, count * d_step + d_lead));
    d_held.erase(d_held.begin(), d_held.begin() + count * d_step);
    return {0, count, false, outputs_owed() == 0};
}

stream_block::outcome windowed_block::work(const call& given)
{
    if (!given.count)
        return given.ended ? finish(given) : outcome{};

    const size_t held = d_held.size();
    const float* in = static_cast<const float*>(given.inputs[0]);
    const size_t room = given.room * d_step + d_span - d_width - held;
    const size_t taken = std::min(given.count * d_width, room);
    const size_t count = windows_in(held + taken);

    // Windows that begin in the held samples need a copy of the new ones. The rest run in place.
    const size_t straddling = std::min(count, (held + d_step - 1) / d_step);
    d_held.insert(d_held.end(), in, in + std::min(taken, d_span));
    compute(d_held.data(), straddling, given.outputs, 0);
    if (count > straddling)
        compute(in + (straddling * d_step - held), count - straddling, given.outputs, straddling);

    const size_t passed = count * d_step;
    if (passed >= held)
        d_held.assign(in + (passed - held), in + taken);
    else
        d_held.erase(d_held.begin(), d_held.begin() + passed);

    return {taken / d_width, count};
}

} // namespace gr::diruwb
