// SPDX-License-Identifier: GPL-3.0-or-later
#include "loops.h"

#include "streams/tracker.h"

namespace streams = gr::diruwb::streams;
using streams::hypothesis, streams::segment, streams::span, streams::tracker;

/// Those arrays from the symbol `first` on. A symbol is the newest that reaches the row `lag`
/// later.
static streams::stretch
stretch_of(const floats& y, writable& d, writable& evidence, int first, int lag, int segments)
{
    require(y.ndim() == 2 && d.size() == y.shape(0) && evidence.size() == d.size(),
            "each row of y needs a symbol and its evidence");
    require(first + std::min(lag, 0) >= tracker::rows_before &&
                first + std::max(lag, 0) + (segments - 1) * segment + tracker::rows_after <=
                    d.size(),
            "the tracker needs more rows around its segments");
    return {y.data(first + lag), d.mutable_data(first), evidence.mutable_data(first + lag)};
}

static tracker make_tracker(const floats& kernels,
                            bool chained,
                            bool thorough,
                            const streams::lock_rule& rule,
                            const floats& y,
                            writable d,
                            writable evidence,
                            int first,
                            int lag)
{
    const auto at = stretch_of(y, d, evidence, first, lag, 1);
    require(kernels.size() == y.shape(1) * (1 + span) * (1 + span), "the kernels do not suit y");
    const unlocked gil;
    return {kernels.data(), int(y.shape(1)), chained, thorough, rule, at};
}

/// A copy without the first rows, whose last ones are still to be written.
static writable moved_on(const floats& old, int rows)
{
    writable out(std::vector(old.shape(), old.shape() + old.ndim()));
    std::copy(old.data(rows), old.data() + old.size(), out.mutable_data());
    return out;
}

/// Moves those arrays on by the new rows, and decides up to so many segments. Returns the moved
/// arrays, the LLRs, and what each segment was decided with. It is one call, since a second thread
/// has to wait for the GIL after each.
static py::tuple advance(tracker& self,
                         const floats& old_y,
                         const floats& old_d,
                         const floats& old_evidence,
                         const floats& new_rows,
                         int first,
                         int lag,
                         int segments)
{
    const int count = new_rows.shape(0);
    writable y = moved_on(old_y, count), d = moved_on(old_d, count);
    writable evidence = moved_on(old_evidence, count);
    auto at = stretch_of(y, d, evidence, first, lag, segments);
    require(y.shape(1) == self.columns && new_rows.size() == count * self.columns,
            "the tracker was made for other columns");
    std::copy_n(new_rows.data(), new_rows.size(), y.mutable_data() + y.size() - new_rows.size());
    std::fill_n(d.mutable_data() + d.size() - count, count, 1);
    std::fill_n(evidence.mutable_data() + d.size() - count, count, -self.rule.most_evidence);
    std::vector<float> llrs(segments * segment);
    std::vector<hypothesis> used;
    {
        const unlocked gil;
        for (int k = 0; k < segments && self.advance(at, &llrs[k * segment]); k++) {
            used.push_back(self.latest());
            at = self.later(at, segment);
        }
    }
    const floats decided(used.size() * segment, llrs.data());
    return py::make_tuple(y, d, evidence, decided, std::move(used));
}

/// In the order of Python's taps (2, outputs, columns).
static floats taps_of(const streams::whitening& white)
{
    const int columns = white.columns;
    floats taps({2, columns, columns});
    float* to = taps.mutable_data();
    for (int lag = 0; lag < 2; lag++)
        for (int j = 0; j < columns; j++)
            for (int i = 0; i < columns; i++)
                *to++ = white.taps[((1 - lag) * columns + i) * columns + j];
    return taps;
}

/// The kernels, the whitening of their errors, the shares that they explain, and the rival's mean
/// and whitening.
static py::tuple arrays_of(const tracker& self, const hypothesis& used)
{
    floats kernels({self.columns, 1 + span, 1 + span}), explained(self.columns), mean(self.columns);
    self.kernels(used.weights, kernels.mutable_data());
    for (int c = 0; c < self.columns; c++) {
        explained.mutable_at(c) = std::max(0.0f, 1 - used.errors.variance(c) / used.y.variance(c));
        mean.mutable_at(c) = used.y.mean(c);
    }
    return py::make_tuple(kernels, taps_of(used.noise), explained, mean, taps_of(used.rival));
}

void bind_tracker(py::module_& m)
{
    py::class_<hypothesis>(m, "TrackedModel");
    py::class_<streams::lock_rule>(m, "LockRule").def(py::init<float, float, float, float, int>());
    py::class_<tracker>(m, "Tracker")
        .def(py::init(&make_tracker))
        .def("advance", &advance)
        .def("arrays_of", &arrays_of);
}
