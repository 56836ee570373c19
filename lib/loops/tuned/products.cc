// SPDX-License-Identifier: GPL-3.0-or-later
// Sums of products. Each sum has a register of its own, and each load serves several sums.
#include "simd.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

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

} // namespace gr::diruwb::loops::DIRUWB_ISA
