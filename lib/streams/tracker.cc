// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracker.h"

#include "loops/loops.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::diruwb::streams {

using loops::chosen;

constexpr int size = 1 + span, lookahead = short_trellis::lookahead;
constexpr int searched = segment + lookahead; // symbols, for one segment's decisions
constexpr int weighed = searched + span;      // rows, in which those can come into a trellis
constexpr float most_likeness = 0.6f;         // bits that repeat better teach nothing
constexpr int most_revised = segment / 16;    // of the scout's bits, or it is not keeping up
constexpr int noise_renewals = 2;             // segments that share their whitening
constexpr int clear_renewals = 4;             // and also their prior, while the scout has no doubt
constexpr float clear_llr = 16;               // from which it has none
constexpr float clear_with_tail = 32;         // and even the tail can raise none
constexpr int noise_observations = 256;       // an LLR's noise level is taken from so many
constexpr int least_noise_rows = 8;
constexpr float least_llr = 1e-6f, most_llr = 100; // as in detect/llrs.py

/// The place of a term in the kernels of a column.
static int place_of(const term& t) { return (span - t.older) * size + span - t.newer; }

static floats weights_of(const terms& all, const float* kernels, int columns)
{
    floats weights;
    for (int k = 0; k < all.size(); k++)
        for (int c = 0; c < columns; c++)
            weights.push_back((k ? 2 : 1) * kernels[c * size * size + place_of(all[k])]);
    return weights;
}

/// The mean of about so many values around each.
static floats local_mean(const floats& values, int count)
{
    std::vector<double> sums(values.size() + 1);
    std::inclusive_scan(values.begin(), values.end(), sums.begin() + 1, std::plus(), 0.0);
    floats means(values.size());
    for (int n = 0, all = values.size(); n < all; n++) {
        const int begin = std::max(0, n - count / 2), end = std::min(all, n + (count + 1) / 2);
        means[n] = float(sums[end] - sums[begin]) / (end - begin);
    }
    return means;
}

/// Gives the symbols the signs of those LLRs, and returns how many of them that changes.
static int take_signs(const floats& llrs, int count, float* d)
{
    int changed = 0;
    for (int n = 0; n < count; n++) {
        const float sign = llrs[n] < 0 ? -1 : 1;
        changed += d[n] != sign;
        d[n] = sign;
    }
    return changed;
}

/// Whether the LLRs of a segment all have that size.
static bool all_reach(const floats& llrs, float least)
{
    return std::all_of(&llrs[0], &llrs[0] + segment,
                       [=](float llr) { return std::abs(llr) >= least; });
}

tracker::tracker(
    const float* kernels, int columns, bool chained, bool thorough, lock_rule rule, stretch at)
    : columns(columns), rule(rule), d_terms(chained), d_thorough(thorough),
      d_steady(weights_of(d_terms, kernels, columns)), d_ahead(d_steady),
      d_fitter(d_steady, columns)
{
    for (int k = 1 - neighbours; k < neighbours; k++) {
        const stretch there = later(at, k * segment);
        summarise(there, {{}, {}, {&errors(d_ahead, there, segment)[columns], columns}}, false);
    }
    renew_noise();
}

void tracker::kernels(const floats& weights, float* out) const
{
    std::fill_n(out, columns * size * size, 0);
    for (int c = 0; c < columns; c++, out += size * size)
        for (int k = 0; k < d_terms.size(); k++) {
            const int place = place_of(d_terms[k]), mirrored = place % size * size + place / size;
            out[place] += weights[k * columns + c] / 2;
            out[mirrored] += weights[k * columns + c] / 2;
        }
}

bool tracker::advance(stretch at, float* llrs)
{
    const auto is_all_clear = [this] {
        const auto is_clear = [](const summary& each) { return each.is_clear; };
        return std::all_of(d_around.end() - neighbours - 1, d_around.end(), is_clear);
    };
    if (!is_all_clear() || d_segments % 2 == 0)
        d_fitter.fit(sums_of({neighbours - 1, neighbours}), noise_variances(), d_ahead);
    if (!scout(later(at, neighbours * segment)))
        return false;
    const bool all_clear = is_all_clear();
    if (++d_segments % (all_clear ? clear_renewals : noise_renewals) == 0)
        renew_noise();
    if (std::isnan(d_own.noise.log_gain + d_own.rival.log_gain))
        return false; // a whitening has failed, and any noise would lock with it
    if (!all_clear || d_segments % clear_renewals == 0)
        renew_steady();
    if (!around(0).is_clear)
        return look_again(at, llrs);
    d_own.weights = around(0).weights;
    std::copy_n(around(0).llrs.begin(), segment, llrs);
    return true;
}

stretch tracker::later(stretch at, int rows) const
{
    return {at.y + rows * columns, at.d + rows, at.evidence + rows};
}

tracker::summary& tracker::around(int segments_later)
{
    return d_around.end()[segments_later - neighbours - 1];
}

segments tracker::sums_of(std::initializer_list<int> segments_later)
{
    segments sums;
    for (const int later : segments_later)
        sums.push_back(&around(later).sums);
    return sums;
}

floats tracker::errors(const floats& weights, stretch at, int count)
{
    std::vector<int> used{0};
    for (int k = 1; k < d_terms.size(); k++)
        if (std::any_of(&weights[k * columns], &weights[k * columns] + columns,
                        [](float w) { return w != 0; }))
            used.push_back(k);
    floats left(++count * columns);
    d_terms.values(used, at.d - 1, count, d_values);
    const loops::row_loops& rows = chosen().rows;
    rows.multiply({d_values.data(), 1, count}, rows_of(weights, used, columns).data(), count,
                  used.size(), columns, left.data());
    rows.add_scaled(at.y - columns, -1, left.data(), left.size(), left.data());
    return left;
}

tracker::look
tracker::revise(const floats& weights, const short_trellis& trellis, stretch at, int count)
{
    const floats left = errors(weights, at, weighed);
    floats rows = d_own.noise.apply(&left[(1 + trellis.delay()) * columns], searched);
    trellis.add_sent(at.d, rows);
    const floats llrs = trellis.llrs(at.d, rows);
    const int changed = take_signs(llrs, count, at.d);
    look seen = measured(llrs, trellis.delay(), at, changed ? errors(weights, at, weighed) : left);
    seen.changed = changed;
    return seen;
}

tracker::look tracker::measured(floats llrs, int delay, stretch at, const floats& errors) const
{
    floats squares = squares_of(d_own.noise.apply(&errors[columns], weighed), columns);
    const int level_rows = std::max(noise_observations / columns, least_noise_rows);
    const floats levels = local_mean(squares, 3 * level_rows / 2);
    llrs.resize(segment);
    for (int n = 0; n < segment; n++) {
        const float size = std::abs(llrs[n]) * columns / (levels[n + delay + 1] + 1e-6f);
        llrs[n] = at.d[n] * std::clamp(size, least_llr, most_llr);
    }
    return {std::move(llrs), std::move(squares), {&errors[columns], columns}};
}

void tracker::weigh(stretch at, const floats& squares) const
{
    const int still_rows = rule.still_rows, margin = still_rows / 2, count = segment + still_rows;
    // From the row before the margin on: y less its mean, and less that of the rows around.
    const float* y = at.y - (margin + 1) * columns;
    floats varying((count + 1) * columns), still(varying), means(columns), sums(columns);
    for (int c = 0; c < columns; c++) {
        means[c] = d_own.y.mean(c);
        for (int n = -margin; n < margin; n++)
            sums[c] += y[n * columns + c];
    }
    for (int at = 0; at < int(still.size()); at += columns)
#pragma omp simd
        for (int c = 0; c < columns; c++) {
            varying[at + c] = y[at + c] - means[c];
            still[at + c] = (still_rows * y[at + c] - sums[c]) * (1.0f / (still_rows - 1));
            sums[c] += y[at + margin * columns + c] - y[at - margin * columns + c];
        }
    const auto likelihoods = [&](const whitening& by, const floats& rows) {
        floats values = squares_of(by.apply(&rows[columns], count), columns);
        for (float& value : values)
            value = by.log_gain - value / 2;
        return values;
    };
    const floats if_still = likelihoods(d_own.noise, still);
    const floats if_varying = likelihoods(d_own.rival, varying);
    const floats lately_still = local_mean(if_still, still_rows);
    const floats lately_varying = local_mean(if_varying, still_rows);
    for (int n = 0, k = margin; n < segment; n++, k++) {
        const float rival = lately_still[k] > lately_varying[k] ? if_still[k] : if_varying[k];
        const float most = squares[n] > rule.misfit * (columns + 2) ? 0 : rule.most_evidence;
        const float evidence = d_own.noise.log_gain - squares[n] / 2 - rival;
        at.evidence[n] = std::clamp(evidence, -rule.most_evidence, most);
    }
}

bool tracker::is_locked(stretch at) const
{
    const auto surplus = [&](int n) {
        const float most = rule.most_for_lock;
        return std::clamp(at.evidence[n] - rule.least_evidence, -most, most);
    };
    float sum = 0;
    for (int n = -segment / 2; n < 0; n++)
        sum += surplus(n);
    for (int n = 0; n < segment && sum > 0; n++)
        sum += surplus(n) - surplus(n - segment / 2);
    return sum > 0;
}

bool tracker::scout(stretch at)
{
    const short_trellis trellis(d_terms, d_ahead, d_own.noise);
    const floats rows = d_own.noise.apply(later(at, trellis.delay()).y, searched);
    const floats llrs = trellis.llrs(at.d, rows);
    take_signs(llrs, searched, at.d);
    const look seen = all_reach(llrs, clear_with_tail)
                          ? measured(llrs, trellis.delay(), at, errors(d_ahead, at, weighed))
                          : revise(d_ahead, trellis, at, searched);
    weigh(at, seen.squares);
    summarise(at, seen, !d_thorough && all_reach(seen.llrs, clear_llr));
    const floats& sums = d_around.back().sums.agreements(0);
    const auto repeats = [](float sum) { return std::abs(sum) > most_likeness * segment; };
    return is_locked(at) && std::none_of(sums.begin() + 1, sums.end(), repeats);
}

void tracker::summarise(stretch at, const look& seen, bool is_clear)
{
    term_sums sums(d_terms, at.y, columns, at.d, d_values);
    d_around.push_back(
        {std::move(sums), {at.y, columns}, seen.errors, d_ahead, seen.llrs, is_clear});
    if (d_around.size() > 2 * neighbours + 1)
        d_around.pop_front();
}

void tracker::renew_noise()
{
    d_own.y = d_own.errors = {};
    for (const summary& each : d_around) {
        d_own.y.add(each.y);
        d_own.errors.add(each.errors);
    }
    d_own.noise = {d_own.errors, d_own.y, d_own.errors};
    d_own.rival = {d_own.y, d_own.y, d_own.errors};
}

floats tracker::noise_variances() const
{
    floats variances(columns);
    for (int c = 0; c < columns; c++)
        variances[c] = d_own.errors.variance(c);
    return variances;
}

void tracker::renew_steady()
{
    const floats noise = noise_variances();
    segments others;
    for (summary& each : d_around)
        if (&each != &around(0))
            others.push_back(&each.sums);
    d_fitter.expect(others, noise, d_steady);
    d_fitter.fit(others, noise, d_steady);
}

bool tracker::look_again(stretch at, float* llrs)
{
    floats near = d_steady; // keeps up better with a clock, and has more noise
    d_fitter.fit(sums_of({-1, 1}), noise_variances(), near);
    d_own.weights = d_fitter.between(d_steady, near, around(0).sums);
    const look seen = revise(d_own.weights, {d_terms, d_own.weights, d_own.noise}, at, segment);
    around(0).errors = seen.errors;
    std::copy_n(seen.llrs.begin(), segment, llrs);
    return seen.changed <= most_revised;
}

} // namespace gr::diruwb::streams
