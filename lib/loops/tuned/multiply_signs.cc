// SPDX-License-Identifier: GPL-3.0-or-later
// A product with a matrix of signs, by the method of the four Russians: all signed sums of six rows
// of b are tabled, and each row of c then takes one entry in place of six products.
#include "simd.h"

#include <algorithm>

namespace gr::diruwb::loops::DIRUWB_ISA {

multiply_fn multiply;

namespace {

constexpr int group = 6, tables = 4, depth = group * tables; // rows of b: a table's, and a pass's
constexpr int panel_width = 2 * lanes;

/// Some columns of a row.
struct alignas(2 * sizeof(vec)) panel {
    vec low, high;
    panel operator+(const panel& other) const { return {low + other.low, high + other.high}; }
    panel operator*(float factor) const { return {low * factor, high * factor}; }
};

/// Entry k has + for the rows whose bit is set in k, and - for the others.
constexpr int no_signs = 1 << group, some_signs = no_signs + 1; // these two entries are zero
struct table {
    panel rows[group], sums[some_signs + 1];

    void fill(const float* b, long n, long count)
    {
        for (int r = 0; r < group; r++)
            rows[r] = r < count ? panel{load(b + r * n), load(b + r * n + lanes)} : panel{};
        panel halves[2][8];
        for (int half = 0; half < 2; half++) {
            const panel* three = rows + 3 * half;
#pragma GCC unroll 8
            for (int k = 0; k < 8; k++)
                halves[half][k] = three[0] * (k & 1 ? 1 : -1) + three[1] * (k & 2 ? 1 : -1) +
                                  three[2] * (k & 4 ? 1 : -1);
        }
        for (int high = 0; high < 8; high++)
#pragma GCC unroll 8
            for (int low = 0; low < 8; low++)
                sums[8 * high + low] = halves[1][high] + halves[0][low];
    }
};

/// For each of `size` places in a, the table's entry for the signs from there on along its row.
/// What follows the last place counts as plus: it only ever meets rows that are zero.
std::vector<int> entries_of(strided a, long size, long beyond)
{
    std::vector<int> entries(size + beyond), signs(size + beyond);
    for (int r = 0; r < group; r++) {
        const float* from = a.data + r * a.across;
        const long within = std::max(0L, size - r * a.across);
        for (long t = 0; t < within; t++)
            entries[t] |= (from[t] > 0) << r, signs[t] += from[t] != 0;
        for (long t = within; t < size + beyond; t++)
            signs[t]++;
    }
    for (long t = 0; t < size + beyond; t++)
        entries[t] = signs[t] == group ? entries[t] : signs[t] ? some_signs : no_signs;
    return entries;
}

/// Adds what the tables cannot give: groups in which only some of a's entries are zero.
void add_mixed(strided a, const int* entries, const table& from, long m, long count, panel* c)
{
    for (long i = 0; i < m; i++)
        for (long r = 0; entries[i * a.down] == some_signs && r < count; r++)
            c[i] = c[i] + from.rows[r] * a.data[i * a.down + r * a.across];
}

} // namespace

void multiply_signs(strided a, const float* b, long m, long k, long n, float* c)
{
    if (m < 2 * no_signs || k < depth || n < panel_width) // the tables would not pay
        return multiply(a, b, m, k, n, c);
    const long size = (m - 1) * a.down + (k - 1) * a.across + 1, apart = group * a.across;
    const std::vector<int> entries = entries_of(a, size, depth * a.across);
    std::vector<bool> has_mixed;
    for (long p = 0; p < k; p += group) {
        int mixed = 0;
        for (long i = 0; i < m; i++)
            mixed |= entries[i * a.down + p * a.across] == some_signs;
        has_mixed.push_back(mixed);
    }
    std::vector<table> all(tables);
    std::vector<panel> totals;
    for (long next = 0; next < n; next += panel_width) {
        const long j = std::min(next, n - panel_width); // the last panel overlaps the one before
        totals.assign(m, panel{});
        for (long first = 0; first < k; first += depth) {
            for (long t = 0, p = first; t < tables; t++, p += group) {
                const long count = std::clamp<long>(k - p, 0, group);
                all[t].fill(count ? b + p * n + j : b, n, count);
                if (count && has_mixed[p / group])
                    add_mixed({a.data + p * a.across, a.down, a.across}, &entries[p * a.across],
                              all[t], m, count, totals.data());
            }
            const int* entry = &entries[first * a.across];
            for (panel& total : totals) {
                total = total + (all[0].sums[entry[0]] + all[1].sums[entry[apart]]) +
                        (all[2].sums[entry[2 * apart]] + all[3].sums[entry[3 * apart]]);
                entry += a.down;
            }
        }
        for (long i = 0; i < m; i++)
            std::memcpy(c + i * n + j, &totals[i], panel_width * sizeof(float));
    }
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
