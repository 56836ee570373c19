// SPDX-License-Identifier: GPL-3.0-or-later
#include "gains.h"

#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

using doubles = std::vector<double>;

// Half of the triangle of symbols that share a gain. 0 stands for all symbols alike.
constexpr long widths[] = {0, 129, 33, 9, 3}, widest = 129;
constexpr double negligible = 1e-4; // of the mean power; a row with less counts as if it had this

/// Sums of values under triangles of height 1, from their twofold running sum.
class triangle_sums
{
public:
    explicit triangle_sums(doubles values)
        : d_values(std::move(values)), d_twice(d_values.size() + 2 * widest + 1)
    {
        double once = 0, twice = 0;
        for (size_t k = 0; k < d_values.size() + widest; k++) {
            once += k < d_values.size() ? d_values[k] : 0;
            d_twice[widest + 1 + k] = twice += once;
        }
        d_total = once;
    }

    double operator[](long n) const { return d_values[n]; }

    /// A function that gives the sum around any place.
    auto over(long width) const
    {
        const double slope = width ? 1.0 / width : 0, flat = width ? 0 : d_total;
        return [=, twice = &d_twice[widest]](long n) {
            return flat + slope * (twice[n + width] - 2 * twice[n] + twice[n - width]);
        };
    }

private:
    doubles d_values, d_twice;
    double d_total;
};

/// The noisy ratios products / weights, which can be averaged over any width.
class ratios
{
public:
    ratios(const complexes& products, const floats& weights)
        : d_count(products.size()), d_weight(never_zero(weights)),
          d_real(each(products, [](complex p) { return double(p.real()); })),
          d_imag(each(products, [](complex p) { return double(p.imag()); }))
    {
    }

    complexes averaged(long width) const
    {
        const auto weight = d_weight.over(width), real = d_real.over(width),
                   imag = d_imag.over(width);
        complexes means(d_count);
        for (long n = 0; n < d_count; n++)
            means[n] = std::complex(real(n), imag(n)) * (1 / weight(n));
        return means;
    }

    /// The weighted squares by which each ratio misses the one that its neighbours alone give.
    double surprise(long width) const
    {
        const auto weight = d_weight.over(width), real = d_real.over(width),
                   imag = d_imag.over(width);
        double total = 0;
#pragma omp simd reduction(+ : total)
        for (long n = 0; n < d_count; n++) {
            const double own = d_weight[n], others = weight(n) - own;
            const double along = d_real[n] * weight(n) - real(n) * own;
            const double across = d_imag[n] * weight(n) - imag(n) * own;
            total += (along * along + across * across) / (others * others * own);
        }
        return total;
    }

private:
    static doubles never_zero(const floats& weights)
    {
        const double least = negligible * mean_of(weights) + tiny;
        return each(weights, [=](float w) { return w + least; });
    }

    long d_count;
    triangle_sums d_weight, d_real, d_imag;
};

} // namespace

complexes smoothed(const complexes& products, const floats& weights)
{
    const ratios noisy(products, weights);
    long best = 0;
    double lowest = INFINITY, handicap = 1;
    for (const long width : widths) {
        if (const double surprise = noisy.surprise(width) * handicap; surprise < lowest || !width)
            best = width, lowest = surprise;
        handicap *= 1 + 4.0 / products.size(); // a shorter average has to be better beyond chance
    }
    return noisy.averaged(best);
}

complexes fitted_gains(view received, view expected)
{
    complexes matches(expected.count);
    floats weights(expected.count);
    for_batches(expected.count, batch_rows(expected.stride()), [&](long begin, long end) {
        write_products(received.slice(begin, end), expected.slice(begin, end), &matches[begin]);
        write_energies(expected.slice(begin, end), &weights[begin]);
    });
    return held(smoothed(matches, weights), received.count);
}

complexes held(complexes gains, long count)
{
    gains.resize(count, complex(gains.back()));
    return gains;
}

complexes inverses_of(const complexes& gains)
{
    const float least = negligible * mean_of(each(gains, power_of<float>)) + tiny;
    const auto inverse = [=](complex gain) {
        return std::conj(gain) / std::max(power_of(gain), least);
    };
    return each(gains, inverse);
}

bool is_steady(const complexes& gains)
{
    return std::equal(gains.begin() + 1, gains.end(), gains.begin());
}

double mean_turn(const complexes& gains)
{
    std::complex<double> total;
    for (size_t n = 1; n < gains.size(); n++)
        total += gains[n] * std::conj(gains[n - 1]);
    return std::arg(total) / (2 * M_PI);
}

complexes phases_of(const complexes& gains)
{
    return each(gains,
                [](complex gain) { return gain / (std::sqrt(power_of(gain)) + float(tiny)); });
}

} // namespace gr::diruwb::frames
