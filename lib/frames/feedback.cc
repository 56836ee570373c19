// SPDX-License-Identifier: GPL-3.0-or-later
#include "feedback.h"

#include "numbers.h"

namespace gr::diruwb::frames {

// Without noise, this share of a waveform's energy stands in for it and keeps the factor finite.
constexpr double least_noise = 1e-4;
constexpr double converged = 1e-10; // with so little energy left to turn in, the columns repeat
constexpr double most_reflection = 0.999999;

/// Schur's algorithm: each column of a Toeplitz matrix's factor is a rotation away from the last.
decision_feedback::decision_feedback(const floats& overlaps, double noise_variance, long symbols)
    : d_band(overlaps.size())
{
    std::vector<double> column(overlaps.begin(), overlaps.end()), rest(d_band + 1);
    column[0] += std::max({noise_variance, least_noise * column[0], tiny});
    const double root = std::sqrt(column[0]);
    column = each(column, [=](double entry) { return entry / root; });
    std::copy(column.begin() + 1, column.end(), rest.begin() + 1);
    for (long n = 0; n < symbols; n++) {
        d_columns.push_back(column[0] * column[0]);
        for (long k = 1; k < d_band; k++)
            d_columns.push_back(column[k] / column[0]);
        const double left = std::inner_product(rest.begin(), rest.end(), rest.begin(), 0.0);
        if (left < converged * column[0] * column[0])
            break;
        const double reflection =
            std::clamp(rest[1] / column[0], -most_reflection, most_reflection);
        const double scale = 1 / std::sqrt(1 - reflection * reflection);
        for (long k = 0; k < d_band; k++) {
            rest[k] = (rest[k + 1] - reflection * column[k]) * scale;
            column[k] = (column[k] - reflection * rest[k + 1]) * scale;
        }
    }
}

const float* decision_feedback::column(long n) const
{
    return &d_columns[std::min<size_t>(n * d_band, d_columns.size() - d_band)];
}

/// From the last symbol back, the later symbols' part is whitened away. Then, from the first on,
/// the part of the decided ones is subtracted.
floats decision_feedback::decide(const floats& matched) const
{
    const long count = matched.size();
    floats soft(matched.rbegin(), matched.rend()), decided(count + d_band);
    const long last = d_columns.size() / d_band - 1;
    const float* steady = column(last);
    for (long n = 0; n < count; n++) {
        float own = soft[n];
        for (long k = std::min(d_band - 1, n); k > 0; k--) // the newest value is needed last
            own -= soft[n - k] * (n - d_band >= last ? steady : column(n - k))[k];
        soft[n] = own;
    }
    for (long n = count - 1; n >= 0; n--) {
        const float* shares = column(n);
        float echoes = 0;
        for (long k = d_band - 1; k > 0; k--) // the newest decision is needed last
            echoes += shares[k] * decided[n + k];
        soft[n] = soft[n] / shares[0] - echoes;
        decided[n] = sign_of(soft[n]);
    }
    return {soft.rbegin(), soft.rend()};
}

} // namespace gr::diruwb::frames
