// SPDX-License-Identifier: GPL-3.0-or-later
#include "sliding_window.h"

#include "window_schedule.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::diruwb::loops {

// Whitening spreads every term over all later observations. Those below this hold about a
// millionth of a symbol's energy together.
constexpr float negligible = 1e-4f;

// Where the relaxation is this sure of every sign, searching around it finds nothing better.
constexpr float sure = 0.5f;

static std::vector<float> known_terms(const float* a, int count, int size, int past)
{
    const size_t entries = size_t(past + 1) * size;
    std::vector<float> terms(entries * count);
    for (int m = 0; m < count; m++)
        for (size_t entry = 0; entry < entries; entry++)
            terms[entry * count + m] = a[size_t(m) * size * size + entry];
    return terms;
}

/// The forms among the unknown symbols. The first row gets its RMS over all pasts.
static sparse_forms unknown_part(const float* a, int count, int size, bool chained, int past)
{
    const int kept = size - past;
    std::vector<float> part(size_t(count) * kept * kept);
    for (int m = 0; m < count; m++) {
        float* form = &part[size_t(m) * kept * kept];
        for (int i = 1; i < kept; i++) {
            const float* row = a + (size_t(m) * size + past + i) * size;
            float energy = 0;
            for (int j = 0; j <= past; j++)
                energy += row[j] * row[j];
            form[i] = form[i * kept] = std::sqrt(energy);
            std::copy(row + past + 1, row + size, form + i * kept + 1);
        }
    }
    return {part.data(), count, kept, negligible, chained};
}

sliding_window::sliding_window(const float* a,
                               int count,
                               int size,
                               bool chained,
                               int past,
                               std::vector<solver_settings> attempts,
                               std::vector<float> hyperplanes)
    : d_past(past), d_attempts(std::move(attempts)), d_hyperplanes(std::move(hyperplanes)),
      d_known_terms(known_terms(a, count, size, past)),
      d_forms(unknown_part(a, count, size, chained, past))
{
}

/// One call of `decide`. It keeps the decisions as bits and not as x: in a chain, a wrong guess
/// would turn every later entry of x, and so never die out.
class sliding_window::run : public block_queue
{
public:
    run(const sliding_window& window,
        const loop_set& loops,
        const float* observations,
        const std::vector<size_t>& starts,
        float* x,
        float* sizes)
        : d_window(window), d_loops(loops), d_observations(observations), d_starts(starts), d_x(x),
          d_sizes(sizes), d_first(starts.front() - window.d_past),
          d_end(starts.back() + window.unknown()), d_bits(d_end - d_first),
          d_schedule(starts.size(), 1 + window.d_past * starts.size() / (d_end - starts.front())),
          d_forms(window.d_forms), d_known(window.d_past + 1), d_rounded(d_forms.size),
          d_rounded_sizes(d_forms.size)
    {
        for (size_t n = d_first; n < d_end; n++)
            bit(n) = d_forms.chained && n > d_first ? x[n] * x[n - 1] : x[n];
    }

    void decide_all(const last_resort& otherwise)
    {
        while (const auto w = d_schedule.first_open()) {
            d_attempt = d_schedule.attempt(*w);
            if (d_attempt < attempts()) {
                d_loops.solver.relax(d_window.d_forms, d_window.d_attempts[d_attempt], *this);
                continue;
            }
            write_x(d_starts[*w]);
            const std::vector<float> soft = otherwise(*w);
            d_rounded[0] = d_forms.chained ? d_x[d_starts[*w] - 1] : 1;
            for (int i = 1; i < d_forms.size; i++) {
                d_rounded[i] = soft.at(i - 1) < 0 ? -1 : 1;
                d_rounded_sizes[i] = std::abs(soft[i - 1]);
            }
            commit(*w);
            d_schedule.end(*w, window_schedule::decided);
        }
        write_x(d_end);
    }

    std::optional<block> take(int lane) override
    {
        const auto w = d_schedule.start(d_attempt);
        if (!w)
            return {};
        d_lanes[lane].window = *w;
        fold(d_lanes[lane]);
        return block_of(d_lanes[lane]);
    }

    void give_back(int lane, const float* factor, outcome end) override
    {
        const size_t w = d_lanes[lane].window;
        round(block_of(d_lanes[lane]), factor);
        commit(w); // also if it is not settled, as the best guess there is
        const int next = end.steps < 0 ? d_attempt + 1 : attempts();
        d_schedule.end(w, end.settled ? window_schedule::decided : next);
    }

private:
    /// A window without its decided symbols.
    struct folded {
        size_t window;
        std::vector<float> observations;
        std::vector<float> terms; ///< (size, count): what the known entries give with each entry
    };

    int attempts() const { return int(d_window.d_attempts.size()); }
    float& bit(size_t n) { return d_bits[n - d_first]; }

    block block_of(const folded& f) const
    {
        return {f.observations.data(), &f.terms[size_t(d_window.d_past) * d_forms.count]};
    }

    /// Leaves [1, the symbols before `start`] in d_known. A chain's last one counts as 1.
    void recall(size_t start)
    {
        const int past = d_window.d_past;
        d_known[0] = d_known[past] = 1;
        if (d_forms.chained)
            for (int i = past - 1; i > 0; i--)
                d_known[i] = d_known[i + 1] * bit(start - past + i);
        else
            std::copy_n(&bit(start - past), past, d_known.begin() + 1);
    }

    void fold(folded& f)
    {
        const int count = d_forms.count, known = int(d_known.size());
        // A weighted sum of rows is a filter whose stride is one row.
        const auto sum_known = [&](const float* rows, size_t length, std::vector<float>& out) {
            out.resize(length);
            d_loops.samples.fir(rows, length, d_known.data(), known, length, out.data());
        };
        recall(d_starts[f.window]);
        sum_known(d_window.d_known_terms.data(), d_window.d_known_terms.size() / known, f.terms);
        sum_known(f.terms.data(), count, f.observations); // meets each pair from both sides
        for (int m = 0; m < count; m++)
            f.observations[m] = d_observations[f.window * count + m] - f.observations[m] / 2;
    }

    /// Leaves the window's x in d_rounded, with its sizes.
    void round(block folded, const float* factor)
    {
        const solver_settings& settings = d_window.d_attempts[d_attempt];
        for (int i = 1; i < d_forms.size; i++)
            d_rounded_sizes[i] = std::abs(soft_bit(d_forms, factor, settings.rank, i));
        const auto watched = d_rounded_sizes.begin() + 1;
        const float weakest = *std::min_element(watched, watched + settings.watched);
        if (d_window.d_hyperplanes.empty() || weakest >= sure)
            return round_by_sign(d_forms, factor, settings.rank, d_rounded.data());
        d_forms.set_first_row(folded.first_row);
        d_loops.solver.refine_dense(d_forms, folded.observations, factor, settings.rank,
                                    d_window.d_hyperplanes.data(), d_rounded.data());
    }

    /// Takes window w's bits from d_rounded, and reopens the windows that saw others there.
    void commit(size_t w)
    {
        const size_t start = d_starts[w], end = w + 1 < d_starts.size() ? d_starts[w + 1] : d_end;
        size_t felt_until = 0;
        for (size_t n = start, i = 1; n < end; n++, i++) {
            const float decided = d_rounded[i] * d_rounded[d_forms.partner(i)];
            if (std::exchange(bit(n), decided) != decided)
                felt_until = n + d_window.d_past;
            d_sizes[n] = d_rounded_sizes[i];
        }
        for (w++; w < d_starts.size() && d_starts[w] <= felt_until; w++)
            d_schedule.reopen(w);
    }

    void write_x(size_t end)
    {
        for (size_t n = d_starts.front(); n < end; n++)
            d_x[n] = d_forms.chained ? d_x[n - 1] * bit(n) : bit(n);
    }

    const sliding_window& d_window;
    const loop_set& d_loops;
    const float* const d_observations;
    const std::vector<size_t>& d_starts;
    float* const d_x;
    float* const d_sizes;
    const size_t d_first, d_end; ///< the symbols that any window sees
    std::vector<float> d_bits;
    window_schedule d_schedule;
    int d_attempt = 0;
    std::array<folded, most_lanes> d_lanes;
    dense_forms d_forms; ///< with the first row of the window that is being rounded
    std::vector<float> d_known, d_rounded, d_rounded_sizes;
};

void sliding_window::decide(const loop_set& loops,
                            const float* observations,
                            const std::vector<size_t>& starts,
                            float* x,
                            float* sizes,
                            const last_resort& otherwise) const
{
    if (!starts.empty())
        run(*this, loops, observations, starts, x, sizes).decide_all(otherwise);
}

} // namespace gr::diruwb::loops
