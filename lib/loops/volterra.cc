// SPDX-License-Identifier: GPL-3.0-or-later
#include "volterra.h"

#include "loops.h"

#include <volk/volk_alloc.hh>

#include <algorithm>
#include <cstring>

namespace gr::diruwb::loops {
namespace {

/// The waveforms that are not silent in one symbol's windows. In a long block those are few.
class sounding_rows
{
public:
    sounding_rows(const float* waveforms, size_t size, size_t stride)
        : d_waveforms(waveforms), d_size(size), d_stride(stride)
    {
    }

    void choose(size_t begin, size_t length)
    {
        d_silence.resize(length);
        d_rows.clear();
        d_late_window = {};
        for (size_t row = 0; row < d_size; row++)
            if (std::memcmp(at(row, begin), d_silence.data(), length * sizeof(float)))
                d_rows.push_back(row);
    }

    /// Writes their entries of the form of one window, whose two factors open at those floats.
    void write_form(size_t early, size_t late, size_t length, float* form)
    {
        const size_t rows = rounded_up(d_rows.size(), product_rows);
        const size_t padded = rounded_up(length, product_floats);
        if (d_late_window == std::pair(early, length)) // a line begins where the last one ended
            d_early.swap(d_late);
        else
            gather(early, length, rows, padded, d_early);
        d_late_window = {late, length};
        gather(late, length, rows, padded, d_late);
        d_products.resize(rows * rows);
        chosen().samples.inner_products(d_early.data(), d_late.data(), rows, padded,
                                        d_products.data());
        for (size_t a = 0; a < d_rows.size(); a++)
            for (size_t b = 0; b < d_rows.size(); b++)
                form[d_rows[a] * d_size + d_rows[b]] =
                    (d_products[a * rows + b] + d_products[b * rows + a]) / 2;
    }

private:
    const float* at(size_t row, size_t begin) const { return d_waveforms + row * d_stride + begin; }

    void gather(size_t begin, size_t length, size_t rows, size_t padded, volk::vector<float>& to)
    {
        to.resize(rows * padded);
        float* next = to.data();
        for (const size_t row : d_rows)
            next = std::fill_n(std::copy_n(at(row, begin), length, next), padded - length, 0.0f);
    }

    const float* const d_waveforms;
    const size_t d_size, d_stride;
    std::vector<size_t> d_rows;
    std::pair<size_t, size_t> d_late_window; ///< the opening and the length of what d_late holds
    volk::vector<float> d_silence, d_early, d_late, d_products;
};

} // namespace

void add_pulses(const float* shape,
                ptrdiff_t shape_length,
                const std::vector<pulse_place>& places,
                float* rows,
                ptrdiff_t length)
{
    for (const auto [row, start, sign] : places) {
        const ptrdiff_t end = std::min(start + shape_length, length);
        for (ptrdiff_t t = std::max(start, 0); t < end; t++)
            rows[row * length + t] += sign * shape[t - start];
    }
}

void quadratic_forms(const float* waveforms,
                     size_t size,
                     size_t stride,
                     size_t symbols,
                     const windows& layout,
                     float* forms)
{
    const std::vector<int>& cuts = layout.cuts;
    std::fill_n(forms, symbols * layout.columns() * size * size, 0.0f);
    sounding_rows sounding(waveforms, size, stride);
    for (size_t begin = 0; begin < symbols * layout.period; begin += layout.period) {
        sounding.choose(begin, layout.span);
        for (const line& one : layout.lines) {
            for (int k = 0; k < layout.dumps(); k++, forms += size * size) {
                const size_t early = begin + one.start + cuts[k];
                sounding.write_form(early, early + one.lag, cuts[k + 1] - cuts[k], forms);
            }
        }
    }
}

} // namespace gr::diruwb::loops
