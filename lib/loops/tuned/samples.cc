// SPDX-License-Identifier: GPL-3.0-or-later
#include "../sample_loops.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

correlate_fn correlate;
fir_fn fir;
add_noise_fn add_noise;
inner_products_fn inner_products;
match_products_fn match_products;
sum_products_fn sum_products;

extern const sample_loops samples;
const sample_loops samples{correlate, fir, add_noise, inner_products, match_products, sum_products};

} // namespace gr::diruwb::loops::DIRUWB_ISA
