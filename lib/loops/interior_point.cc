// SPDX-License-Identifier: GPL-3.0-or-later
// With A(X) the forms' values followed by X's diagonal, b the observations followed by ones, and
// D the projection on the forms, the optimum has
//
//     A(X) + D y = b,   S = -A'(y),   X S = 0,   X and S positive semidefinite.
//
// Newton's method follows X S = mu I down to mu = 0, in the direction of Helmberg, Rendl, Vanderbei
// and Wolkowicz (1996) and with Mehrotra's predictor and corrector (1992).
#include "interior_point.h"

#include "matrix.h"
#include "steps.h"

namespace gr::diruwb::loops {
namespace {

constexpr int most_steps = 50;
constexpr double least_gap = 1e-13; // the squared rounding errors of the forms are about as large
constexpr double caution = 0.3;     // our bound on the gap is tight, unlike the low-rank solver's

class path_follower
{
public:
    path_follower(const sparse_forms& forms, const float* observations)
        : d_forms(forms), d_size(forms.size), d_count(forms.count), d_rows(d_count),
          d_terms(d_count), d_b(d_count + d_size, 1), d_y(d_b.size()), d_dy(d_b.size()),
          d_x(d_size), d_s(d_size), d_dx(d_size), d_ds(d_size), d_inverse(d_size), d_target(d_size),
          d_left(d_size), d_work(d_size), d_newton(d_count + d_size)
    {
        for (int i = 0; i < d_size; i++) {
            for (const auto run : forms.rows[i]) {
                d_rows[run.form].push_back({i, run.begin, run.end});
                for (int at = run.begin; at < run.end && forms.column[at] < i; at++) {
                    const int j = forms.column[at];
                    d_terms[run.form].push_back(
                        {forms.value[at] / 2, i * d_x.stride + j, j * d_x.stride + i});
                }
            }
        }
        std::copy_n(observations, d_count, d_b.begin());
        std::fill(d_y.begin() + d_count, d_y.end(), -1);
        d_x.set_identity(1);
        d_s.set_identity(1);
    }

    const matrix& x() const { return d_x; }

    /// The cost, and how far it may be above the optimum.
    std::pair<double, double> cost_and_gap() const
    {
        double cost = 0, gap = 2 * inner(d_x, d_s);
        for (int m = 0; m < d_count; m++) {
            const double residual = d_b[m] - form(m, d_x);
            cost += residual * residual;
            gap += (residual - d_y[m]) * (residual - d_y[m]);
        }
        return {cost, std::min(cost, gap)};
    }

    /// False, with X as it was, if rounding errors leave no way on.
    bool step()
    {
        if (!factorise())
            return false;
        d_target.set_identity(0);
        const double shortfall = 1 - find_direction();
        const double mu = std::max(shortfall * shortfall, 0.01) * inner(d_x, d_s) / d_size;
        multiply(d_dx, d_ds, d_work);
        for (int i = 0; i < d_size; i++)
            d_work[i][i] -= mu;
        multiply(d_work, d_inverse, d_target);

        const double length = find_direction();
        d_x.add(length, d_dx);
        d_s.add(length, d_ds);
        for (size_t p = 0; p < d_y.size(); p++)
            d_y[p] += length * d_dy[p];
        return length > 0;
    }

private:
    /// The entries [begin, end) of the forms that lie in one row of one form.
    struct form_row {
        int row, begin, end;
    };

    /// One coefficient of a form, with the places of its entry in a matrix and in the transpose.
    struct term {
        double weight;
        int lower, upper;
    };

    /// Form m of the symmetric part of a matrix.
    double form(int m, const matrix& a) const
    {
        return std::transform_reduce(
            d_terms[m].begin(), d_terms[m].end(), 0.0, std::plus(),
            [&](term t) { return t.weight * (a.value[t.lower] + a.value[t.upper]); });
    }

    /// Inverts S, and factorises the Newton matrix: D, plus A(X A'(e_p) / S) in column p.
    bool factorise()
    {
        d_work = d_s;
        if (!cholesky(d_work))
            return false;
        d_inverse.set_identity(1);
        for (int i = 0; i < d_size; i++)
            solve(d_work, d_inverse[i]);
        for (int m = 0; m < d_count; m++) {
            sandwich(m);
            for (int p = m; p < d_count; p++)
                d_newton[p][m] = (p == m) + form(p, d_work);
            for (int i = 0; i < d_size; i++)
                d_newton[d_count + i][m] = d_work[i][i];
        }
        for (int i = 0; i < d_size; i++)
            for (int j = 0; j <= i; j++)
                d_newton[d_count + i][d_count + j] = d_x[i][j] * d_inverse[i][j];
        return cholesky(d_newton);
    }

    /// Leaves X A'(e_m) / S in d_work, from those rows of the form that are not empty.
    void sandwich(int m)
    {
        const std::vector<form_row>& rows = d_rows[m];
        for (size_t r = 0; r < rows.size(); r++) {
            const float* value = &d_forms.value[rows[r].begin];
            const int* column = &d_forms.column[rows[r].begin];
            combine_rows(
                rows[r].end - rows[r].begin, [&](int k) { return value[k] / 2; },
                [&](int k) { return d_inverse[column[k]]; }, d_x.stride, d_left[r]);
        }
        for (int i = 0; i < d_size; i++)
            combine_rows(
                rows.size(), [&](int r) { return d_x[i][rows[r].row]; },
                [&](int r) { return d_left[r]; }, d_x.stride, d_work[i]);
    }

    /// The Newton step with X + dX + X dS / S = -d_target. Returns how much of it may be taken.
    double find_direction()
    {
        for (int m = 0; m < d_count; m++)
            d_dy[m] = d_b[m] - d_y[m] + form(m, d_target);
        for (int i = 0; i < d_size; i++)
            d_dy[d_count + i] = 1 + d_target[i][i];
        solve(d_newton, d_dy.data());

        d_ds.set_identity(0);
        for (int i = 0; i < d_size; i++)
            d_ds[i][i] = -d_dy[d_count + i];
        for (int m = 0; m < d_count; m++)
            for (const term t : d_terms[m])
                d_ds.value[t.upper] = d_ds.value[t.lower] -= t.weight * d_dy[m];
        multiply(d_x, d_ds, d_left);
        multiply(d_left, d_inverse, d_work);
        d_work.add(1, d_target);
        for (int i = 0; i < d_size; i++)
            for (int j = 0; j < d_size; j++)
                d_dx[i][j] = -d_x[i][j] - (d_work[i][j] + d_work[j][i]) / 2;
        return 0.95 * room(d_s, d_ds, room(d_x, d_dx, 1));
    }

    /// A length of at most `length` at which a + length * change is positive definite, or 0.
    double room(const matrix& a, const matrix& change, double length)
    {
        for (; length > 1e-3; length *= 0.8) {
            d_work = a;
            d_work.add(length, change);
            if (cholesky(d_work))
                return length;
        }
        return 0;
    }

    const sparse_forms& d_forms;
    const int d_size, d_count;
    std::vector<std::vector<form_row>> d_rows; ///< of each form
    std::vector<std::vector<term>> d_terms;    ///< likewise
    std::vector<double> d_b, d_y, d_dy;
    matrix d_x, d_s, d_dx, d_ds, d_inverse, d_target, d_left, d_work, d_newton;
};

} // namespace

void relax_exactly(const sparse_forms& forms, const float* observations, float tolerance, float* x)
{
    path_follower path(forms, observations);
    for (int steps = 0; steps < most_steps && path.step(); steps++) {
        double weakest = 1;
        for (int i = 1; i < forms.size; i++)
            weakest = std::min(weakest, std::pow(path.x()[i][forms.partner(i)], 2));
        const auto [cost, gap] = path.cost_and_gap();
        if (gap < std::max(least_gap, caution * settling_gap(cost, weakest, tolerance)))
            break;
    }
    for (int i = 0; i < forms.size; i++)
        x = std::copy_n(path.x()[i], forms.size, x);
}

} // namespace gr::diruwb::loops
