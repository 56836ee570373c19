// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream_block.h"

#include <vector>

namespace gr::diruwb {

/// A block whose output n is a function of the floats [n * step - lead, n * step - lead + span)
/// of its input, which is zero before its start and after its end.
///
/// What a window needs of earlier calls is kept here, so no window is too long for the buffers.
class windowed_block : public stream_block
{
protected:
    /// `width` is the floats an input item; the others count floats too.
    windowed_block(size_t width, size_t step, size_t span, size_t lead);

    /// Computes `count` outputs from the windows at `in`, and writes them from item `first` on.
    virtual void
    compute(const float* in, size_t count, const gr_vector_void_star& out, size_t first) = 0;

private:
    void enter(bool new_run) override;
    outcome work(const call& given) override;
    outcome finish(const call& given);
    size_t windows_in(size_t floats) const;
    size_t outputs_owed() const;

    const size_t d_width, d_step, d_span, d_lead;
    std::vector<float> d_held; ///< the input so far, from the start of the next window on
};

} // namespace gr::diruwb
