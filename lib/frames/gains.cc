// SPDX-License-Identifier: GPL-3.0-or-later
#include "gains.h"

#include "numbers.h"

namespace gr::diruwb::frames {
namespace {

using doubles = std::vector<double>;

// Half of the triangle of symbols that share a gain. 0 stands for all symbols alike.
constexpr long widths[] = {0, 129, 33, 9, 3}, widest = 129;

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

} // namespace

complexes smoothed(const complexes& products, const floats& weights)
{
    const long count = products.size();
    const double least = 1e-4 * mean_of(weights) + tiny;
    const triangle_sums weight(each(weights, [=](float w) { return w + least; }));
    const triangle_sums real(each(products, [](complex p) { return double(p.real()); }));
    const triangle_sums imag(each(products, [](complex p) { return double(p.imag()); }));

    complexes best(count);
    doubles misses(count);
    double lowest = INFINITY, handicap = 1;
    for (const long width : widths) {
        const doubles w = weight.around_each(width), x = real.around_each(width),
                      y = imag.around_each(width);
        for (long n = 0; n < count; n++) { // of the ratio that the others give, against the own one
            const double along = real[n] * w[n] - x[n] * weight[n],
                         across = imag[n] * w[n] - y[n] * weight[n];
            const double others = w[n] - weight[n];
            misses[n] = (along * along + across * across) / (others * others * weight[n]);
        }
        if (const double surprise = sum_of(misses) * handicap; surprise < lowest || !width) {
            lowest = surprise;
            for (long n = 0; n < count; n++)
                best[n] = std::complex(x[n], y[n]) * (1 / w[n]);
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
    const float least = 1e-4 * mean_of(each(gains, power_of<float>)) + tiny;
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
