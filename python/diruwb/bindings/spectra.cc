// SPDX-License-Identifier: GPL-3.0-or-later
// What the interference filter does at the sample rate.
#include "tapes.h"

#include "frames/interference.h"

#include <algorithm>

namespace gr::diruwb::frames {
namespace {

lookout make_lookout(long size,
                     long segments,
                     int width,
                     const integers& of_bins,
                     int rank,
                     const std::vector<std::pair<float, double>>& pairs)
{
    require(size > 2 && segments > 0 && (width == 1 || width == 2), "a segment needs samples");
    require(of_bins.ndim() == 2, "siblings must be (bins, count)");
    const std::vector<int> bins(of_bins.data(), of_bins.data() + of_bins.size());
    std::vector<lookout::limit> limits;
    for (const auto& [tall, share] : pairs)
        limits.push_back({tall, share});
    lookout made(size, segments, width, {bins, int(of_bins.shape(1)), rank}, limits);
    const auto is_bin = [&](int bin) { return 0 <= bin && bin < made.bins(); };
    require(of_bins.shape(0) == made.bins() && std::all_of(bins.begin(), bins.end(), is_bin),
            "each bin needs siblings that are bins");
    return made;
}

/// The spectra of so many groups from `first` on, and which of them are not quiet. `kept` moves on
/// by the first `settled` groups.
py::tuple look(lookout& watch,
               const py::object& tape,
               long first,
               long count,
               lookout::memory& kept,
               long settled)
{
    require(!kept.is_quiet || long(kept.powers.size()) == watch.bins(), "that is another's memory");
    ::floats powers({count, watch.bins()});
    py::array_t<bool> doubtful(count);
    float* power = powers.mutable_data();
    bool* doubt = doubtful.mutable_data();
    kept = reading(tape, watch.width(), [&](const stream& from) {
        lookout::memory last = kept, when_settled = kept;
        for (long n = 0, size = watch.group_samples(); n < count; n++) {
            watch.look(from.raw((first + n) * size, size), last);
            power = std::copy(last.powers.begin(), last.powers.end(), power);
            doubt[n] = !last.is_quiet;
            if (n + 1 == settled)
                when_settled = last;
        }
        return when_settled;
    });
    return py::make_tuple(powers, doubtful);
}

} // namespace
} // namespace gr::diruwb::frames

void bind_spectra(py::module_& m)
{
    using namespace gr::diruwb::frames;
    py::class_<lookout::memory>(m, "LookoutMemory").def(py::init<>());
    py::class_<lookout>(m, "Lookout").def(py::init(&make_lookout)).def("look", &look);
}
