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
        : d_values(std::move(values)), d_twice(count() + 2 * widest + 1)
    {
        for (long k = 0; k < count() + widest; k++) {
            d_total += k < count() ? d_values[k] : 0;
            d_twice[widest + 1 + k] = d_twice[widest + k] + d_total;
        }
    }

    long count() const { return d_values.size(); }
    double operator[](long n) const { return d_values[n]; }

    doubles around_each(long width) const
    {
        doubles sums(count(), d_total);
        const double *twice = &d_twice[widest], slope = width ? 1.0 / width : 0;
        for (long n = 0; n < count() && width; n++)
            sums[n] = (twice[n + width] - 2 * twice[n] + twice[n - width]) * slope;
        return sums;
    }

private:
    doubles d_values, d_twice;
    double d_total = 0;
};

/// The weights and the products, each summed under a triangle around every symbol.
struct neighbourhoods {
    doubles weight, real, imag;
};

/// The noisy ratios products / weights, which can be averaged over any width.
class ratios
{
public:
    ratios(const complexes& products, const floats& weights)
        : d_weight(never_zero(weights)),
          d_real(each(products, [](complex p) { return double(p.real()); })),
          d_imag(each(products, [](complex p) { return double(p.imag()); })),
          d_misses(products.size())
    {
    }

    neighbourhoods around_each(long width) const
    {
        return {d_weight.around_each(width), d_real.around_each(width), d_imag.around_each(width)};
    }

    /// The weighted squares by which each ratio misses the one that its neighbours alone give.
    double surprise(const neighbourhoods& sums)
    {
        for (long n = 0; n < d_weight.count(); n++) {
            const double own = d_weight[n], others = sums.weight[n] - own;
            const double along = d_real[n] * sums.weight[n] - sums.real[n] * own;
            const double across = d_imag[n] * sums.weight[n] - sums.imag[n] * own;
            d_misses[n] = (along * along + across * across) / (others * others * own);
        }
        return sum_of(d_misses);
    }

private:
    static doubles never_zero(const floats& weights)
    {
        const double least = negligible * mean_of(weights) + tiny;
        return each(weights, [=](float w) { return w + least; });
    }

    triangle_sums d_weight, d_real, d_imag;
    doubles d_misses;
};

} // namespace

complexes smoothed(const complexes& products, const floats& weights)
{
    const long count = products.size();
    ratios noisy(products, weights);
    complexes best(count);
    double lowest = INFINITY, handicap = 1;
    for (const long width : widths) {
        const neighbourhoods sums = noisy.around_each(width);
        if (const double surprise = noisy.surprise(sums) * handicap; surprise < lowest || !width) {
            lowest = surprise;
            for (long n = 0; n < count; n++)
                best[n] = std::complex(sums.real[n], sums.imag[n]) * (1 / sums.weight[n]);
        }
        handicap *= 1 + 4.0 / count; // a shorter average has to be better beyond chance
    }
    return best;
}

complexes fitted_gains(view received, view expected)
{
    return held(smoothed(products(received, expected), energies(expected)), received.count);
}

complexes held(complexes gains, long count)
{
    gains.resize(count, complex(gains.back()));
    return gains;
}

rows without_gains(view received, const complexes& gains)
{
    const float least = negligible * mean_of(each(gains, power_of<float>)) + tiny;
    const auto inverse = [=](complex gain) {
        return std::conj(gain) / std::max(power_of(gain), least);
    };
    return scaled(received, each(gains, inverse));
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
