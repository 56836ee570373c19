// SPDX-License-Identifier: GPL-3.0-or-later
#include "steady_stream.h"

#include "loops.h"

#include <algorithm>
#include <numeric>

namespace gr::diruwb::loops {

/// Many sums side by side, which the compiler may put into vectors.
static float dot(const float* a, const float* b, size_t count)
{
    constexpr size_t ways = 16;
    float sums[ways] = {};
    size_t t = 0;
    for (; t + ways <= count; t += ways)
        for (size_t k = 0; k < ways; k++)
            sums[k] += a[t + k] * b[t + k];
    return std::inner_product(a + t, a + count, b + t, std::reduce(sums, sums + ways));
}

/// The sign of all pulses, so many periods away. Some codes turn it from each symbol to the next.
static int sign_after(const stream_layout& layout, int periods)
{
    return periods % 2 ? layout.polarities.back() : 1;
}

steady_period::steady_period(
    stream_layout layout, const float* response, int length, int origin, int older, int newer)
    : d_layout(std::move(layout)), d_size(older + newer + 2), d_floats(d_layout.integrators.span),
      d_waveforms(size_t(d_size) * d_floats)
{
    const int pulses = d_layout.delays.size(), width = d_layout.width;
    long start = -long(older) * d_layout.integrators.period - long(origin) * width;
    for (int n = -older; n <= newer; n++) {
        for (int i = 0; i < pulses; start += d_layout.delays[i++] * width) {
            const int own = 1 + older + n, entry = i % 2 ? own : pulses % 2 ? own - 1 : 0;
            const float sign = d_layout.polarities[i] * sign_after(d_layout, n);
            const long end = std::min<long>(start + length, d_floats);
            float* sum = &d_waveforms[size_t(entry) * d_floats];
            for (long t = std::max(start, 0L); t < end; t++)
                sum[t] += sign * response[t - start];
        }
    }
}

steady_period::product steady_period::product_of(int column) const
{
    const windows& all = d_layout.integrators;
    const line& one = all.lines[column / all.dumps()];
    const int* cut = &all.cuts[column % all.dumps()];
    return {one.start + cut[0], one.start + one.lag + cut[0], cut[1] - cut[0]};
}

void steady_period::kernels(float* out) const
{
    for (int column = 0; column < columns(); column++, out += d_size * d_size) {
        const product p = product_of(column);
        const auto term = [&](int a, int b) {
            return dot(waveform(a) + p.early, waveform(b) + p.late, p.length);
        };
        for (int a = 0; a < d_size; a++)
            for (int b = 0; b <= a; b++)
                out[a * d_size + b] = out[b * d_size + a] = (term(a, b) + term(b, a)) / 2;
    }
}

std::vector<float> steady_period::gradients(size_t floats) const
{
    // The zeros between the rows let one run of the filter serve all of a column.
    const size_t overhang = floats - d_floats, each = d_size * floats;
    std::vector<float> out(columns() * each), padded;
    for (int column = 0; column < columns(); column++) {
        const auto [early, late, length] = product_of(column);
        padded.assign(overhang + each, 0);
        for (int a = 0; a < d_size; a++) {
            float* row = &padded[overhang + a * floats];
            std::copy_n(waveform(a) + late, length, row + early);
            std::transform(row + late, row + late + length, waveform(a) + early, row + late,
                           std::plus());
        }
        chosen().samples.fir(padded.data(), each, d_layout.filter.data(), d_layout.filter.size(),
                             d_layout.width, &out[column * each]);
    }
    return out;
}

void steady_period::covariance(int periods, double* out) const
{
    const size_t period = d_layout.integrators.period, count = size_t(periods) * columns();
    const size_t floats = d_floats + (d_layout.filter.size() - 1) * d_layout.width;
    const std::vector<float> all = gradients(floats);

    // The symbol of entry a in one period has entry a + age in the one that is so much older.
    const auto between = [&](int later, int earlier, int age) {
        const auto overlap = [&](int a, int b) {
            return dot(&all[(later * d_size + a) * floats],
                       &all[(earlier * d_size + b) * floats + age * period], floats - age * period);
        };
        double total = overlap(0, 0);
        for (int a = 1; a + age < d_size; a++)
            total += overlap(a, a + age);
        return total * sign_after(d_layout, age);
    };
    std::fill_n(out, count * count, 0.0);
    for (int age = 0; age < periods && age * period < floats; age++) {
        for (int later = 0; later < columns(); later++) {
            for (int earlier = 0; earlier < (age ? columns() : later + 1); earlier++) {
                const double value = between(later, earlier, age);
                for (size_t k = age * columns() + later, l = earlier; k < count;
                     k += columns(), l += columns())
                    out[k * count + l] = out[l * count + k] = value;
            }
        }
    }
}

namespace {

/// The entries [begin, end) of the steady kernels are the symbols of period n that a window has.
/// It has them `shift` places further on.
struct shared_entries {
    shared_entries(steady_kernels steady, window_place place, int n)
        : shift(place.newest + n - (steady.size - 1)), begin(std::clamp(1 - shift, 1, steady.size)),
          end(std::clamp(place.symbols + 1 - shift, begin, steady.size))
    {
    }

    bool lacks(int entry) const { return entry > 0 && (entry < begin || entry >= end); }

    const int shift, begin, end;
};

} // namespace

void repeat_kernels(steady_kernels steady, window_place place, float* out)
{
    const size_t from = steady.size, to = 1 + place.symbols;
    for (int n = 0; n < place.periods; n++) {
        const shared_entries shared(steady, place, n);
        const int begin = shared.begin, end = shared.end, shift = shared.shift;
        for (int column = 0; column < steady.columns; column++, out += to * to) {
            const float* kernel = steady.values + column * from * from;
            std::fill_n(out, to * to, 0.0f);
            out[0] = kernel[0];
            for (int a = 1; a < steady.size; a++) {
                const float* row = kernel + a * from;
                if (shared.lacks(a)) {
                    out[0] += row[a];
                } else {
                    out[a + shift] = out[(a + shift) * to] = row[0];
                    std::copy(row + begin, row + end, out + (a + shift) * to + begin + shift);
                }
            }
        }
    }
}

/// For the kernels of two outputs that are `age` periods apart, of which `shared` is the later's.
static double
stray_between(const float* later, const float* earlier, int size, int age, shared_entries shared)
{
    double total = 0;
    for (int a = 1; a + age < size; a++) {
        if (!shared.lacks(a))
            continue;
        const float *row = later + a * size, *same = earlier + (a + age) * size;
        total += row[0] * same[0];
        for (int b = 1; b + age < size; b++)
            if (b < a || !shared.lacks(b)) // each pair once
                total += row[b] * same[b + age];
    }
    return 4 * total; // a kernel holds half of a term on either side of its diagonal
}

void stray_covariance(steady_kernels steady, window_place place, double* out)
{
    const int columns = steady.columns, count = place.periods * columns;
    const auto kernel = [&](int k) {
        return steady.values + size_t(k % columns) * steady.size * steady.size;
    };
    for (int k = 0; k < count; k++) {
        const shared_entries shared(steady, place, k / columns);
        for (int l = 0; l <= k; l++)
            out[size_t(k) * count + l] = out[size_t(l) * count + k] =
                stray_between(kernel(k), kernel(l), steady.size, k / columns - l / columns, shared);
    }
}

} // namespace gr::diruwb::loops
