// SPDX-License-Identifier: GPL-3.0-or-later
#include "../sample_loops.h"

namespace gr::diruwb::loops::DIRUWB_ISA {

correlate_fn correlate;
fir_fn fir;
add_noise_fn add_noise;
inner_products_fn inner_products;
signed_sums_fn signed_sums;

extern const sample_loops samples;
const sample_loops samples{correlate, fir, add_noise, inner_products, signed_sums};

} // namespace gr::diruwb::loops::DIRUWB_ISA
