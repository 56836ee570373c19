// SPDX-License-Identifier: GPL-3.0-or-later
// GNU Radio does not tell a block that its input has ended; it stops calling it. A block that
// holds samples back asks for no input once these say so, and gets the call that it needs.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::diruwb {

/// The items that are left on an input whose source has finished, or -1 while it runs.
inline int items_until_end(const gr::block& block, int port)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() ? reader->items_available() : -1;
}

} // namespace gr::diruwb
