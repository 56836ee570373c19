// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/diruwb/autocorrelator.h>

#include "loops/loops.h"
#include "windowed_block.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

namespace gr::diruwb {
namespace {

constexpr long max_samples = 1 << 24, max_reach = 32;
constexpr long usual_columns = 16, y_buffer_rows = 8192, y_buffer_floats = 1 << 19;

void refuse(const std::string& why) { throw std::invalid_argument("autocorrelator: " + why); }

void check(const std::vector<int>& delays, const std::vector<int>& code, int integration, int dumps)
{
    if (delays.empty() || *std::min_element(delays.begin(), delays.end()) < 1)
        refuse("give one or more delays, each of at least 1 sample");
    if (code.size() != delays.size())
        refuse("the code has " + std::to_string(code.size()) +
               " entries; give one for each of the " + std::to_string(delays.size()) + " delays");
    if (std::any_of(code.begin(), code.end(), [](int b) { return b != 1 && b != -1; }))
        refuse("each entry of the code must be +1 or -1");
    if (integration < 1)
        refuse("the integration time must be at least 1 sample");
    if (dumps < 1 || dumps > integration)
        refuse("there must be 1 to " + std::to_string(integration) +
               " dumps, since each needs a sample of the window");
}

std::vector<loops::line> checked_lines(const std::vector<int>& delays,
                                       int integration,
                                       int reach,
                                       const std::vector<int>& lags)
{
    if (reach < 1 || reach > max_reach)
        refuse("the reach must be 1 to " + std::to_string(max_reach) + " pulses");
    if (reach > 1 && !lags.empty())
        refuse("give a reach or a list of lags, not both");
    if (std::any_of(lags.begin(), lags.end(), [](int lag) { return lag < 0; }))
        refuse("a lag cannot be negative");
    const long period = std::accumulate(delays.begin(), delays.end(), 0L);
    const long longest = lags.empty()
                             ? (reach - 1) * long(*std::max_element(delays.begin(), delays.end()))
                             : *std::max_element(lags.begin(), lags.end());
    if (period + longest + integration > max_samples)
        refuse("the delays, the lags and the integration time may span " +
               std::to_string(max_samples) + " samples at most");
    return lags.empty() ? loops::lines_within(delays, reach) : loops::lines_with(delays, lags);
}

template <class T>
class autocorrelator_impl : public autocorrelator<T>, public windowed_block
{
    static constexpr int width = sizeof(T) / sizeof(float);

public:
    /// `weights` says how the first values of y count in z. The others do not.
    autocorrelator_impl(const loops::windows& layout, const std::vector<float>& weights)
        : gr::block(
              "autocorrelator",
              io_signature::make(1, 1, sizeof(T)),
              io_signature::makev(1, 2, {sizeof(float), int(layout.columns() * sizeof(float))})),
          windowed_block(width, layout.period, layout.span, 0), d_layout(layout),
          d_weights(weights), d_correlate(loops::chosen().samples.correlate)
    {
        // A default buffer holds so few long rows of y that the scheduler would cost as much as
        // they.
        const long rows = std::min(y_buffer_rows, y_buffer_floats / layout.columns());
        if (layout.columns() > usual_columns && rows > 0)
            this->set_min_output_buffer(1, rows);
    }

private:
    void
    compute(const float* in, size_t count, const gr_vector_void_star& out, size_t first) override
    {
        const size_t columns = d_layout.columns();
        d_unconnected_y.resize(out.size() > 1 ? 0 : count * columns);
        float* y =
            out.size() > 1 ? static_cast<float*>(out[1]) + first * columns : d_unconnected_y.data();
        d_correlate(in, count, d_layout, y);
        float* z = static_cast<float*>(out[0]) + first;
        for (size_t n = 0; n < count; n++, y += columns)
            z[n] = std::inner_product(d_weights.begin(), d_weights.end(), y, 0.0f);
    }

    const loops::windows d_layout;
    const std::vector<float> d_weights;
    loops::correlate_fn* const d_correlate;
    std::vector<float> d_unconnected_y;
};

} // namespace

template <class T>
typename autocorrelator<T>::sptr autocorrelator<T>::make(const std::vector<int>& delays,
                                                         const std::vector<int>& code,
                                                         int integration,
                                                         int dumps,
                                                         int reach,
                                                         const std::vector<int>& lags_samples)
{
    check(delays, code, integration, dumps);
    const auto lines = checked_lines(delays, integration, reach, lags_samples);
    if (long(lines.size()) * dumps > max_samples)
        refuse("y may hold " + std::to_string(max_samples) + " values a symbol at most");
    const int period = std::accumulate(delays.begin(), delays.end(), 0);
    const loops::windows layout(lines, period, integration, dumps, sizeof(T) / sizeof(float));
    std::vector<float> weights;
    for (const loops::line& one : lines)
        weights.insert(weights.end(), dumps, one.apart == 1 ? code[one.first] : 0);
    while (!weights.empty() && !weights.back())
        weights.pop_back();
    return gnuradio::make_block_sptr<autocorrelator_impl<T>>(layout, weights);
}

template class autocorrelator<float>;
template class autocorrelator<gr_complex>;

} // namespace gr::diruwb
