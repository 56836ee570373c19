// SPDX-License-Identifier: GPL-3.0-or-later
// What the interference filter does at the sample rate.
#include "tapes.h"

#include "frames/interference.h"
#include "frames/notches.h"
#include "loops/transform_loops.h"

#include <algorithm>

namespace gr::diruwb::frames {
namespace {

notch_filter make_notch_filter(long size, long segments, int width)
{
    require(size >= long(loops::least_transform) && !(size & (size - 1)) && segments > 0 &&
                segments % 2 == 0 && (width == 1 || width == 2),
            "a segment's size must be a power of two, and their number even");
    return {size, segments, width};
}

lookout make_lookout(long size,
                     long segments,
                     int width,
                     const integers& of_bins,
                     const std::vector<std::pair<float, double>>& pairs)
{
    require(of_bins.ndim() == 2, "siblings must be (count, bins)");
    const std::vector<int> bins(of_bins.data(), of_bins.data() + of_bins.size());
    std::vector<lookout::limit> limits;
    for (const auto& [tall, share] : pairs)
        limits.push_back({tall, share});
    lookout made(make_notch_filter(size, segments, width), {bins}, limits);
    const auto is_bin = [&](int bin) { return 0 <= bin && bin < made.bins(); };
    require(of_bins.shape(1) == made.bins() && std::all_of(bins.begin(), bins.end(), is_bin),
            "each bin needs siblings that are bins");
    return made;
}

/// The spectra of so many groups from `first` on, which of them are not quiet, and the levels of
/// those. `kept` moves on by the first `settled` groups.
py::tuple look(lookout& watch,
               const py::object& tape,
               long first,
               long count,
               lookout::memory& kept,
               long settled)
{
    require(!kept.is_quiet || long(kept.powers.size()) == watch.bins(), "that is another's memory");
    ::floats powers({count, watch.bins()}), levels({count, watch.bins()});
    py::array_t<bool> doubtful(count);
    float *power = powers.mutable_data(), *level = levels.mutable_data();
    bool* doubt = doubtful.mutable_data();
    kept = reading(tape, watch.width(), [&](const stream& from) {
        lookout::memory last = kept, when_settled = kept;
        for (long n = 0, size = watch.group_samples(); n < count; n++) {
            watch.look(from.raw((first + n) * size, size), last);
            power = std::copy(last.powers.begin(), last.powers.end(), power);
            if (!last.is_quiet)
                level = std::copy(last.levels.begin(), last.levels.end(), level);
            doubt[n] = !last.is_quiet;
            if (n + 1 == settled)
                when_settled = last;
        }
        return when_settled;
    });
    return py::make_tuple(powers, doubtful,
                          levels[py::slice(0, (level - levels.data()) / watch.bins(), 1)]);
}

py::array cleaned(notch_filter& filter,
                  const py::object& tape,
                  long first,
                  const py::array_t<bool, py::array::c_style>& notches)
{
    require(notches.ndim() == 2 && notches.shape(0) > 1 && notches.shape(1) == filter.bins(),
            "notches must be (groups + 1, bins)");
    return as_array(reading(tape, filter.width(), [&](const stream& from) {
        return filter.cleaned(from, first, notches.shape(0) - 1, notches.data());
    }));
}

} // namespace
} // namespace gr::diruwb::frames

void bind_spectra(py::module_& m)
{
    using namespace gr::diruwb::frames;
    py::class_<lookout::memory>(m, "LookoutMemory").def(py::init<>());
    py::class_<lookout>(m, "Lookout").def(py::init(&make_lookout)).def("look", &look);
    py::class_<notch_filter>(m, "NotchFilter")
        .def(py::init(&make_notch_filter))
        .def("cleaned", &cleaned);
}
