// SPDX-License-Identifier: GPL-3.0-or-later
#include "../loops.h"

#include <complex>

namespace gr::diruwb::loops::plain {
namespace {

using complex = std::complex<float>;

complex get(const float* values, size_t size, size_t at) { return {values[at], values[size + at]}; }

void put(float* values, size_t size, size_t at, complex value)
{
    values[at] = value.real();
    values[size + at] = value.imag();
}

/// Replaces each pair of values, in all blocks of 2 * half, by `change(low, high, root)`.
template <typename butterfly>
void pass(float* values, size_t size, size_t half, const float* roots, butterfly change)
{
    for (size_t begin = 0; begin < size; begin += 2 * half) {
        const complex root = get(roots, size, (size + begin) / (2 * half));
        for (size_t at = begin; at < begin + half; at++) {
            const auto [low, high] =
                change(get(values, size, at), get(values, size, at + half), root);
            put(values, size, at, low);
            put(values, size, at + half, high);
        }
    }
}

void to_spectrum(float* values, size_t size, const float* roots)
{
    for (size_t half = size / 2; half; half /= 2)
        pass(values, size, half, roots, [](complex low, complex high, complex root) {
            return std::pair(low + root * high, low - root * high);
        });
}

void multiply_by(float* values, const float* factor, size_t size, const float* roots)
{
    to_spectrum(values, size, roots);
    for (size_t at = 0; at < size; at++)
        put(values, size, at, get(values, size, at) * get(factor, size, at));
    for (size_t half = 1; half < size; half *= 2)
        pass(values, size, half, roots, [](complex low, complex high, complex root) {
            return std::pair(low + high, (low - high) * std::conj(root));
        });
}

} // namespace

extern const transform_loops transform;
const transform_loops transform{to_spectrum, multiply_by};

} // namespace gr::diruwb::loops::plain
