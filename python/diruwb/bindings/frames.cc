// SPDX-License-Identifier: GPL-3.0-or-later
// The frame receiver of lib/frames/, as receive/samples/ calls it.
#include "tapes.h"

#include "frames/align.h"
#include "frames/arrival.h"
#include "frames/clock.h"
#include "frames/finding.h"
#include "frames/gains.h"
#include "frames/search.h"
#include "frames/segment.h"
#include "frames/shape.h"
#include "frames/tracking.h"

#include <climits>

using namespace pybind11::literals;

namespace gr::diruwb::frames {
namespace {

rows copy_of(const py::handle& samples, int width)
{
    using complex_array = py::array_t<complex, py::array::c_style | py::array::forcecast>;
    const py::array typed =
        width == 2 ? py::array(samples.cast<complex_array>()) : samples.cast<::floats>();
    return rows::copy_of(samples_of(typed, width));
}

using frames::as_array;

template <class T>
py::array as_array(const std::vector<T>& values)
{
    return py::array_t<T>(values.size(), values.data());
}

/// The array of what `make` returns. It runs without the GIL.
template <class Make>
py::array array_from(const Make& make)
{
    return as_array([&] {
        const unlocked gil;
        return make();
    }());
}

alignment alignment_of(const link& air, const py::handle& at)
{
    const auto number = [&](const char* name) { return at.attr(name).cast<double>(); };
    const py::object taps = at.attr("whitening");
    require(taps.is_none() || py::len(taps) % 2, "a whitening filter has an odd number of taps");
    require(std::isfinite(number("carrier_cycles")), "the carrier is out of range");
    return {number("start"),          number("step"),
            number("carrier_cycles"), at.attr("dc_offset").cast<std::complex<double>>(),
            number("level"),          taps.is_none() ? rows() : copy_of(taps, air.width)};
}

py::dict fields_of(const alignment& at)
{
    return py::dict(
        "start"_a = at.start, "step"_a = at.step, "carrier_cycles"_a = at.carrier_cycles,
        "dc_offset"_a = at.dc_offset, "level"_a = at.level,
        "whitening"_a = at.whitening.count ? py::object(as_array(at.whitening)) : py::none());
}

rows response_of(const link& air, const py::handle& samples)
{
    const rows g = copy_of(samples, air.width);
    require(g.count && std::isfinite(energy(g)), "a response needs samples, and finite ones");
    return g;
}

estimate estimate_of(const link& air, const py::handle& known)
{
    return {alignment_of(air, known.attr("alignment")),
            response_of(air, known.attr("response").attr("samples")),
            known.attr("noise_variance").cast<double>(), known.attr("pulse_energy").cast<double>()};
}

link make_link(const py::handle& from,
               const floats& pilots,
               long tail_symbols,
               const py::handle& span,
               double carrier_range,
               double band_edge)
{
    const auto whole = [](const py::handle& of, const char* name) {
        return of.attr(name).cast<long>();
    };
    const auto list = [&](const char* name) { return from.attr(name).cast<floats>(); };
    return {int(whole(from, "width")),
            from.attr("delays_samples").cast<std::vector<int>>(),
            from.attr("edges").cast<std::vector<long>>(),
            list("code"),
            list("pulse"),
            list("filter_taps"),
            from.attr("pulse_width_samples").cast<double>(),
            whole(from, "integration_samples"),
            pilots,
            tail_symbols,
            {whole(span, "before"), whole(span, "after"), whole(span, "reach")},
            carrier_range,
            band_edge};
}

py::array observe(
    const link& air, const py::object& tape, long begin, long piece_symbols, long pieces, int reach)
{
    require(piece_symbols > 0 && pieces > 0 && reach > 0, "there is nothing to observe");
    const rows y = reading(tape, air.width, [&](const stream& from) {
        return observe_pieces(air, from, begin, piece_symbols, pieces, reach);
    });
    return as_array({y, {y.data, y.size()}}).reshape({y.count, y.stride()});
}

/// (columns, symbols), from y (symbols, columns) and the signs (columns, pilots) that it should
/// have.
::floats pilot_matches(const ::floats& y, const ::floats& signs)
{
    require(y.ndim() == 2 && signs.ndim() == 2 && y.shape(1) == signs.shape(0) && signs.size(),
            "each column of y needs its signs");
    const long columns = y.shape(1), pilots = signs.shape(1);
    const long count = y.shape(0) - 2 * limiter_reach - pilots + 1;
    require(count > 0, "y is shorter than the pilots");
    ::floats matches({columns, count});
    float* out = matches.mutable_data();
    const unlocked gil;
    for (long k = 0; k < columns; k++) {
        const floats own(signs.data() + k * pilots, signs.data() + (k + 1) * pilots);
        out = std::copy_n(column_match({y.data(), y.shape(0), columns}, k, own).data, count, out);
    }
    return matches;
}

py::array highest_of_sums(const ::floats& weights, const ::floats& matches)
{
    require(weights.ndim() == 2 && matches.ndim() == 2 && weights.shape(1) == matches.shape(0),
            "each row of matches needs its weights");
    const auto rows_of = [](const ::floats& table) {
        return view{table.data(), table.shape(0), table.shape(1)};
    };
    return array_from([&] { return highest_sums(rows_of(weights), rows_of(matches)); });
}

double look_again(const link& air, const py::object& tape, long position)
{
    return reading(tape, air.width,
                   [&](const stream& from) { return second_look(air, from, position); });
}

py::dict align_at(const link& air, const py::object& tape, long position)
{
    return fields_of(
        reading(tape, air.width, [&](const stream& from) { return align(air, from, position); }));
}

py::tuple arrival_in(const link& air, const py::handle& g, double noise_variance)
{
    const arrival first = first_arrival(air, response_of(air, g), noise_variance);
    return py::make_tuple(first.delay, first.deviation);
}

py::object estimate_at(const link& air, const py::object& tape, long position)
{
    const auto found = reading(tape, air.width, [&](const stream& from) {
        return estimate_from_pilots(air, from, position);
    });
    if (!found)
        return py::none();
    return py::make_tuple(fields_of(found->at), as_array(found->g), found->noise_variance,
                          found->pulse_energy, found->unexplained, found->has_moved);
}

py::array
read(const link& air, const py::object& tape, const py::handle& aligned, long time, long count)
{
    require(count > 0, "there is nothing to read");
    const alignment at = alignment_of(air, aligned);
    return as_array(reading(tape, air.width,
                            [&](const stream& from) { return at.read(air, from, time, count); }));
}

py::array despread_pilots(const link& air, const py::handle& filtered, long length)
{
    const view samples = samples_of(filtered, air.width);
    require(length > 0 && samples.count >= air.pilot_symbols() * air.period() + length,
            "the samples are shorter than the pilots");
    return array_from([&] { return despread(air, samples, length); })
        .reshape({air.pilot_symbols(), length});
}

void require_data(const link& air, long begin, long end, long total)
{
    require(0 <= begin && begin + air.tail_symbols + 4 <= end && end <= total,
            "a segment is too short");
}

segment make_segment(const link& air,
                     const py::object& tape,
                     const py::handle& pilots,
                     long begin,
                     long end,
                     long total)
{
    require_data(air, begin, end, total);
    const estimate known = estimate_of(air, pilots);
    return reading(tape, air.width, [&](const stream& from) {
        return segment(air, from, known, begin, end, total);
    });
}

py::tuple follow_frame(const link& air,
                       const py::object& tape,
                       const py::handle& pilots,
                       long begin,
                       long total,
                       bool wanders)
{
    require_data(air, begin, total, total);
    const estimate known = estimate_of(air, pilots);
    const track found = reading(tape, air.width, [&](const stream& from) {
        return (wanders ? follow_wandering : follow)(air, from, known, begin, total);
    });
    return py::make_tuple(found.segments, as_array(found.soft), as_array(found.matched),
                          as_array(found.gains), fields_of(found.at));
}

/// For the tests, which compare these two with their twins.
void bind_parts(py::module_& m)
{
    m.def("smoothed", [](const complexes& products, const floats& weights) {
        require(products.size() > 1 && products.size() == weights.size(),
                "each ratio needs a weight");
        return as_array(smoothed(products, weights));
    });
    m.def(
        "decide_with_feedback", [](const floats& overlaps, double variance, const floats& matched) {
            require(!overlaps.empty() && !matched.empty(), "there is nothing to decide");
            return as_array(decision_feedback(overlaps, variance, matched.size()).decide(matched));
        });
}

void bind_receiver(py::module_& m)
{
    m.attr("SECOND_LOOK_LEAD") = second_look_lead;
    m.attr("MOST_CLOCK_OFFSET") = most_clock_offset;
    m.attr("LIMITER_REACH") = limiter_reach;
    m.def("pilot_matches", &pilot_matches);
    m.def("highest_sums", &highest_of_sums);
    py::class_<link>(m, "FrameReceiver")
        .def(py::init(&make_link))
        .def("observe", &observe, "tape"_a, "begin"_a, "piece_symbols"_a, "pieces"_a, "reach"_a = 1)
        .def("second_look", &look_again)
        .def("align", &align_at)
        .def("estimate", &estimate_at)
        .def("shape", [](const link& air,
                         const py::handle& g) { return shape_of(air, response_of(air, g)); })
        .def("arrival", &arrival_in)
        .def("read", &read)
        .def("despread", &despread_pilots)
        .def("segment", &make_segment, py::keep_alive<0, 1>())
        .def("follow", &follow_frame);
    py::class_<shape>(m, "Shape")
        .def_readonly("best_origin", &shape::best_origin)
        .def_readonly("rms_width", &shape::rms_width);
    py::class_<followed_segment>(m, "FollowedSegment")
        .def_readonly("begin", &followed_segment::begin)
        .def_readonly("end", &followed_segment::end)
        .def_readonly("time", &followed_segment::time)
        .def("response", [](const followed_segment& part) { return as_array(part.g); })
        .def("samples", [](const followed_segment& part) { return array_from(part.samples); })
        .def("noise", [](const followed_segment& part) { return array_from(part.noise); });
    py::class_<segment>(m, "Segment")
        .def(
            "polarities", // for the tests: of its own symbols, and of those whose echoes reach them
            [](const segment& part) { return as_array(part.last_rows(LONG_MAX).polarities); })
        .def("settle", &segment::settle, py::call_guard<unlocked>())
        .def("soft", [](const segment& part) { return as_array(part.soft()); })
        .def("noise", [](const segment& part) { return array_from(part.noise()); });
}

} // namespace
} // namespace gr::diruwb::frames

void bind_frames(py::module_& m)
{
    gr::diruwb::frames::bind_parts(m);
    gr::diruwb::frames::bind_receiver(m);
}
