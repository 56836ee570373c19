// SPDX-License-Identifier: GPL-3.0-or-later
#include "sign_matrix.h"

#include <algorithm>

namespace gr::diruwb::loops {

constexpr size_t group = sign_matrix::group;

static void add_zeros(const float* signs,
                      size_t row,
                      const std::vector<sign_pair>& pairs,
                      sign_products& products)
{
    for (size_t k = 0; k < pairs.size(); k++) {
        if (signs[pairs[k].first] * signs[pairs[k].second] == 0) {
            products.by_row.zeros.push_back({row, k});
            products.by_pair.zeros.push_back({k, row});
        }
    }
}

sign_products::sign_products(const float* signs,
                             size_t rows,
                             size_t places,
                             const std::vector<sign_pair>& pairs)
    : by_row(rows, pairs.size()), by_pair(pairs.size(), rows)
{
    // A product is negative where the bits of its two signs differ.
    std::vector<uint8_t> negative(places * rows);
    sign_matrix by_place(places, rows);
    for (size_t r = 0; r < rows; r++, signs += places) {
        uint8_t *codes = &by_place.codes[r / group * places], bit = 1 << r % group;
        for (size_t place = 0; place < places; place++)
            codes[place] |= signs[place] < 0 ? bit : 0;
        for (size_t place = 0; place < places; place++)
            negative[place * rows + r] = signs[place] < 0 ? 0xff : 0;
        if (std::count(signs, signs + places, 0.0f))
            add_zeros(signs, r, pairs, *this);
    }
    for (size_t k = 0; k < pairs.size(); k++) {
        const uint8_t* first = &negative[pairs[k].first * rows];
        const uint8_t* second = &negative[pairs[k].second * rows];
        uint8_t *codes = &by_row.codes[k / group * rows], bit = 1 << k % group;
        for (size_t r = 0; r < rows; r++)
            codes[r] |= (first[r] ^ second[r]) & bit;
    }
    uint8_t* code = by_pair.codes.data();
    for (auto of = by_place.codes.begin(); of < by_place.codes.end(); of += places)
        for (const sign_pair pair : pairs)
            *code++ = of[pair.first] ^ of[pair.second];
}

} // namespace gr::diruwb::loops
