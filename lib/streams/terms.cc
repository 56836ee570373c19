// SPDX-License-Identifier: GPL-3.0-or-later
#include "terms.h"

#include <algorithm>
#include <functional>
#include <numeric>

namespace gr::diruwb::streams {

floats rows_of(const floats& matrix, const std::vector<int>& numbers, int columns)
{
    floats rows(numbers.size() * columns);
    for (size_t n = 0; n < numbers.size(); n++)
        std::copy_n(&matrix[numbers[n] * columns], columns, &rows[n * columns]);
    return rows;
}

terms::terms(bool chained) : d_chained(chained), d_all{{span, span, 0, 0}}
{
    const auto add = [&](int older, int newer, unsigned bits, bool is_last) {
        d_all.push_back({older, newer, bits, is_last ? -1 : size() + 1});
    };
    for (int lag = 0; lag < span && !chained; lag++)
        add(span, lag, 1u << lag, lag == span - 1);
    for (int apart = 1; apart < span; apart++) {
        const unsigned bits = chained ? (1u << apart) - 1 : (1u << apart) + 1;
        for (int lag = 0; lag + apart < span; lag++)
            add(lag + apart, lag, bits << lag, lag + apart == span - 1);
    }
}

floats terms::x_of(const float* d, int count) const
{
    floats x(d - span, d + count);
    if (d_chained)
        std::partial_sum(x.begin(), x.end(), x.begin(), std::multiplies());
    return x;
}

void terms::values(const std::vector<int>& numbers, const float* d, int count, floats& out) const
{
    const floats x = x_of(d, count), ones(count, 1);
    const auto late = [&](int lag) { return lag == span ? ones.data() : &x[span - lag]; };
    out.resize(std::max(out.size(), numbers.size() * count));
    float* to = out.data();
    for (const int number : numbers) {
        const float *older = late(d_all[number].older), *newer = late(d_all[number].newer);
        to = std::transform(older, older + count, newer, to, std::multiplies());
    }
}

std::vector<loops::packed_signs> terms::packed(const float* d) const
{
    const floats x = x_of(d, segment);
    loops::packed_signs late[span + 1] = {};
    for (int word = 0; word < segment / 64; word++) {
        uint64_t bits = 0;
        for (int lag = -63; lag < span; lag++) {
            bits = bits << 1 | (x[span + 64 * word - lag] < 0);
            late[std::max(lag, 0)][word] = bits;
        }
    }
    std::vector<loops::packed_signs> products(size());
    for (int k = 0; k < size(); k++)
        for (int word = 0; word < segment / 64; word++)
            products[k][word] = late[d_all[k].older][word] ^ late[d_all[k].newer][word];
    return products;
}

} // namespace gr::diruwb::streams
