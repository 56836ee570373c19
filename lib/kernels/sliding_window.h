// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels.h"

namespace gr::diruwb::kernels {

/// The SDP equalizer with decision feedback, for symbols sent back to back.
///
/// Its forms are over [1, the `past` decided symbols, the unknown ones]. For each window the
/// decided symbols fold into the constant entry, which leaves a small block problem.
class sliding_window
{
public:
    /// `a` has shape (count, size, size). Without hyperplanes, rounding is by sign. With them, it
    /// is refined if any of the first `watched` unknown symbols is in doubt. The `attempts` are
    /// made in turn, until one is certified.
    sliding_window(const float* a,
                   int count,
                   int size,
                   bool chained,
                   int past,
                   int watched,
                   std::vector<solver_settings> attempts,
                   std::vector<float> hyperplanes);

    /// Decides one window from its observations. `symbols` holds the past ones, and the unknown
    /// ones are written after them. False, with nothing written, if its decision is not
    /// certified and settled.
    bool decide(const float* observations, float* symbols);

    int count() const { return d_window.count; }
    int span() const { return d_whole.size - 1; }

private:
    void fold(const float* observations, const float* symbols);
    void share_first_row();
    /// The rank of the settled solution that it leaves in `d_factor`, or 0 if there is none.
    int relax();

    const int d_past, d_watched;
    const std::vector<solver_settings> d_attempts;
    dense_forms d_whole, d_window;
    sparse_forms d_sparse; ///< d_window again, for the rounding
    const std::vector<float> d_hyperplanes;
    std::vector<std::vector<float>> d_starts; ///< for each attempt
    std::vector<float> d_known, d_observed, d_row, d_factor, d_x;
};

} // namespace gr::diruwb::kernels
