// SPDX-License-Identifier: GPL-3.0-or-later
// The autocorrelator on arrays, and its Volterra model.
#include "loops.h"

#include "loops/loops.h"
#include "loops/noisy_blocks.h"
#include "loops/volterra.h"

using namespace gr::diruwb::loops;

static const std::vector<int>& checked(const std::vector<int>& delays)
{
    require(!delays.empty() && *std::min_element(delays.begin(), delays.end()) > 0,
            "the delays must be positive");
    return delays;
}

/// Each line as (lag, start, first, apart): those of the `lags`, or else those within `reach`.
static std::vector<std::array<int, 4>>
lines_of(const std::vector<int>& delays, int reach, const std::vector<int>& lags)
{
    std::vector<std::array<int, 4>> listed;
    for (const auto [lag, start, first, apart] :
         lags.empty() ? lines_within(checked(delays), reach) : lines_with(checked(delays), lags))
        listed.push_back({lag, start, first, apart});
    return listed;
}

static windows checked_windows(
    const std::vector<std::array<int, 4>>& listed, int period, int length, int dumps, int width)
{
    require(period > 0 && width > 0 && !listed.empty(), "there must be a period and a line");
    require(0 < dumps && dumps <= length, "each dump needs a sample");
    std::vector<line> lines;
    for (const auto [lag, start, first, apart] : listed) {
        require(lag >= 0 && start >= 0, "no window may open before its period");
        lines.push_back({lag, start, first, apart});
    }
    return windows(lines, period, length, dumps, width);
}

static py::ssize_t symbols_in(py::ssize_t length, const windows& layout)
{
    return length < layout.span ? 0 : 1 + (length - layout.span) / layout.period;
}

static floats correlate(const floats& in, const windows& layout)
{
    floats y({symbols_in(in.size(), layout), py::ssize_t(layout.columns())});
    const unlocked gil;
    chosen().samples.correlate(in.data(), y.shape(0), layout, y.mutable_data());
    return y;
}

static floats correlate_blocks(const floats& clean,
                               const windows& layout,
                               const block_noise& noise,
                               const std::vector<float>& sigmas)
{
    require(clean.ndim() == 2, "each block needs a row");
    const py::ssize_t blocks = clean.shape(0), symbols = symbols_in(clean.shape(1), layout);
    floats y({py::ssize_t(sigmas.size()), blocks, symbols, py::ssize_t(layout.columns())});
    const unlocked gil;
    correlate_in_noise(clean.data(), blocks, clean.shape(1), symbols, noise, sigmas, layout,
                       y.mutable_data());
    return y;
}

static void place_pulses(const floats& shape, const integers& places, writable rows)
{
    require(places.ndim() == 2 && places.shape(1) == 3 && rows.ndim() == 2,
            "a pulse needs a row, a start and a sign");
    std::vector<pulse_place> listed;
    for (const int* place = places.data(); place < places.data() + places.size(); place += 3) {
        require(0 <= place[0] && place[0] < rows.shape(0), "a row is out of range");
        listed.push_back({place[0], place[1], place[2]});
    }
    float* sums = rows.mutable_data();
    const unlocked gil;
    add_pulses(shape.data(), shape.size(), listed, sums, rows.shape(1));
}

static floats forms_of(const floats& waveforms, const windows& layout)
{
    require(waveforms.ndim() == 2, "each waveform needs a row");
    const py::ssize_t size = waveforms.shape(0), length = waveforms.shape(1);
    floats forms({symbols_in(length, layout), py::ssize_t(layout.columns()), size, size});
    const unlocked gil;
    quadratic_forms(waveforms.data(), size, length, forms.shape(0), layout, forms.mutable_data());
    return forms;
}

static block_noise
checked_noise(uint64_t key, uint64_t first, uint64_t stride, const floats& taps, int width)
{
    require(taps.size() > 0 && width > 0 && stride > 0, "a filter needs taps and a stride");
    return {key, first, stride, {taps.data(), taps.data() + taps.size()}, width};
}

void bind_correlations(py::module_& m)
{
    py::class_<windows>(m, "Windows").def(py::init(&checked_windows));
    py::class_<block_noise>(m, "BlockNoise").def(py::init(&checked_noise));
    m.def("lines_of", &lines_of);
    m.def("correlate", &correlate);
    m.def("correlate_in_noise", &correlate_blocks);
    m.def("add_pulses", &place_pulses, py::arg(), py::arg(), py::arg().noconvert());
    m.def("quadratic_forms", &forms_of);
}
