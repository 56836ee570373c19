// SPDX-License-Identifier: GPL-3.0-or-later
// Sums of products. Products of signs are formed as they are needed: stored, they would not fit
// the cache. Each sum has a register of its own, and each load serves several sums.
#include "simd.h"

#include <algorithm>

namespace gr::diruwb::loops::DIRUWB_ISA {

static inline vec product(const sign_products& products, sign_pair pair, size_t row)
{
    const float* signs = products.signs + row;
    return load(signs + pair.first * products.rows) * load(signs + pair.second * products.rows);
}

template <int columns>
static inline void match_columns(const sign_products& products, const float* values, float* out)
{
    const size_t count = products.pairs.size(), rows = products.rows;
    for (size_t k = 0; k < count; k += 2) {
        const size_t next = std::min(k + 1, count - 1);
        const sign_pair one = products.pairs[k], other = products.pairs[next];
        vec of_one[columns] = {}, of_other[columns] = {};
        for (size_t r = 0; r < rows; r += lanes) {
            const vec a = product(products, one, r), b = product(products, other, r);
#pragma GCC unroll 4
            for (int c = 0; c < columns; c++) {
                const vec value = load(values + c * rows + r);
                of_one[c] += a * value;
                of_other[c] += b * value;
            }
        }
#pragma GCC unroll 4
        for (int c = 0; c < columns; c++) {
            out[c * count + k] = sum(of_one[c]);
            out[c * count + next] = sum(of_other[c]);
        }
    }
}

template <int columns>
static inline void sum_columns(const sign_products& products, const float* weights, float* out)
{
    static_assert(sign_products::row_group % (2 * lanes) == 0);
    const size_t count = products.pairs.size(), rows = products.rows;
    for (size_t r = 0; r < rows; r += 2 * lanes) {
        vec early[columns] = {}, late[columns] = {};
        for (size_t k = 0; k < count; k++) {
            const sign_pair pair = products.pairs[k];
            const vec a = product(products, pair, r), b = product(products, pair, r + lanes);
#pragma GCC unroll 4
            for (int c = 0; c < columns; c++) {
                early[c] += a * weights[c * count + k];
                late[c] += b * weights[c * count + k];
            }
        }
#pragma GCC unroll 4
        for (int c = 0; c < columns; c++) {
            store(out + c * rows + r, early[c]);
            store(out + c * rows + r + lanes, late[c]);
        }
    }
}

void inner_products(const float* a, const float* b, size_t rows, size_t length, float* out)
{
    static_assert(product_rows == 4 && product_floats % lanes == 0);
    for (size_t i = 0; i < rows; i += 2) {
        for (size_t j = 0; j < rows; j += 4) {
            vec upper[4] = {}, lower[4] = {};
            for (size_t t = 0; t < length; t += lanes) {
                const vec one = load(a + i * length + t), other = load(a + (i + 1) * length + t);
#pragma GCC unroll 4
                for (int k = 0; k < 4; k++) {
                    const vec value = load(b + (j + k) * length + t);
                    upper[k] += one * value;
                    lower[k] += other * value;
                }
            }
            const quad of_upper = sums(upper), of_lower = sums(lower);
            std::memcpy(out + i * rows + j, &of_upper, sizeof(quad));
            std::memcpy(out + (i + 1) * rows + j, &of_lower, sizeof(quad));
        }
    }
}

void match_products(const sign_products& products, const float* values, size_t columns, float* out)
{
    const size_t count = products.pairs.size();
    size_t c = 0;
    for (; c + 4 <= columns; c += 4)
        match_columns<4>(products, values + c * products.rows, out + c * count);
    for (; c < columns; c++)
        match_columns<1>(products, values + c * products.rows, out + c * count);
}

void sum_products(const sign_products& products, const float* weights, size_t columns, float* out)
{
    const size_t count = products.pairs.size();
    size_t c = 0;
    for (; c + 4 <= columns; c += 4)
        sum_columns<4>(products, weights + c * count, out + c * products.rows);
    for (; c < columns; c++)
        sum_columns<1>(products, weights + c * count, out + c * products.rows);
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
