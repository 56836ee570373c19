// SPDX-License-Identifier: GPL-3.0-or-later
#include "check.h"
#include "kernels/interior_point.h"
#include "kernels/sliding_window.h"
#include "kernels/steps.h"

#include <algorithm>
#include <cmath>
#include <numeric>

/// Random forms, and the observations that random signs give under a little noise.
struct problem {
    problem(int count, int size, int blocks)
        : a(normal(size_t(count) * size * size)), o(normal(size_t(blocks) * count))
    {
        for (int m = 0; m < count; m++)
            for (int i = 0; i < size; i++)
                for (int j = 0; j <= i; j++)
                    at(m, j, i, size) = at(m, i, j, size) *=
                        i == j ? 0 : 1 / std::sqrt(count * size);
        for (int n = 0; n < blocks; n++) {
            for (int i = 0; i < size; i++)
                x.push_back(i && random_bits() % 2 ? -1 : 1);
            for (int m = 0; m < count; m++) {
                o[n * count + m] *= 0.02f;
                for (int i = 0; i < size; i++)
                    for (int j = 0; j < i; j++)
                        o[n * count + m] += at(m, i, j, size) * x[n * size + i] * x[n * size + j];
            }
        }
    }

    float& at(int m, int i, int j, int size) { return a[(m * size + i) * size + j]; }

    floats a, o, x;
};

/// X[0, :] of each factor.
static floats first_rows(const floats& factors, int size, int rank)
{
    floats rows;
    for (size_t row = 0; row < factors.size() / rank; row++) {
        const float* first = &factors[row / size * size * rank];
        rows.push_back(std::inner_product(first, first + rank, &factors[row * rank], 0.0f));
    }
    return rows;
}

static void check_solvers(const kernel_set& set, bool chained)
{
    for (const auto& [size, rank] : {std::pair{2, 4}, {7, 4}, {11, 8}, {13, 16}}) {
        const int count = size * size + 2, blocks = 19;
        problem p(count, size, blocks);
        const sparse_forms forms(p.a.data(), count, size, 0, chained);
        const solver_settings settings{rank, 4000, 1e-3, 100};
        floats ours(blocks * size * rank), plain(ours);
        std::vector<outcome> ends(blocks), plain_ends(blocks);
        set.solver.relax(forms, p.o.data(), blocks, settings, ours.data(), ends.data());
        twin.solver.relax(forms, p.o.data(), blocks, settings, plain.data(), plain_ends.data());
        const auto alike = [](outcome a, outcome b) {
            return a.sweeps > 0 && b.sweeps > 0 && a.settled == b.settled;
        };
        expect(std::equal(ends.begin(), ends.end(), plain_ends.begin(), alike), "relax certifies");
        expect(close(first_rows(ours, size, rank), first_rows(plain, size, rank), 0.02), "relax");

        const floats planes = normal(max_rank * rounding_trials), vague = normal(size * rank);
        floats x(size), plain_x(size);
        set.solver.refine(forms, p.o.data(), vague.data(), rank, planes.data(), x.data());
        twin.solver.refine(forms, p.o.data(), vague.data(), rank, planes.data(), plain_x.data());
        expect(x == plain_x, "refine");

        dense_forms dense(count, size, chained);
        for (int m = 0; m < count; m++)
            for (int k = 0; k < size * size; k++)
                dense.at(k / size, k % size)[m] = p.a[m * size * size + k];
        // Random forms have local minima at this rank, so it takes a block that the twin can solve.
        for (const int rank : {4, 8}) {
            const solver_settings window{rank, 4000, 1e-3, 100};
            floats o(dense.padded), one = starting_factor(forms, rank), plain_one;
            outcome plain_end{-1, false};
            for (int n = 0; n < blocks && plain_end.sweeps < 0; n++) {
                std::copy_n(&p.o[n * count], count, o.begin());
                plain_one = one;
                plain_end =
                    twin.solver.relax_one(dense, o.data(), window, size - 1, plain_one.data());
            }
            expect(alike(set.solver.relax_one(dense, o.data(), window, size - 1, one.data()),
                         plain_end),
                   "relax_one certifies");
            expect(close(first_rows(one, size, rank), first_rows(plain_one, size, rank), 0.02),
                   "relax_one");
        }
    }
}

static void check_interior_point()
{
    for (const int size : {2, 7, 12}) {
        const int count = size * size + 2;
        problem p(count, size, 1);
        const sparse_forms forms(p.a.data(), count, size, 0, false);
        floats factor(size * max_rank), x(size * size);
        outcome end;
        twin.solver.relax(forms, p.o.data(), 1, {max_rank, 4000, 1e-5, 100}, factor.data(), &end);
        relax_exactly(forms, p.o.data(), 1e-5, x.data());
        expect(close({&x[0], &x[size]}, first_rows(factor, size, max_rank), 0.01), "relax_exactly");
    }
}

static void check_sliding_window(bool chained)
{
    const int count = 45, size = 12, past = 4;
    problem p(count, size, 1);
    sliding_window window(p.a.data(), count, size, chained, past, size,
                          {{4, 4, 1e-9, 4}, {8, 4000, 1e-3, 100}},
                          normal(max_rank * rounding_trials));
    floats symbols(size - 1);
    std::copy_n(p.x.begin() + 1, past, symbols.begin());
    expect(window.decide(p.o.data(), symbols.data()), "sliding_window certifies");
    expect(std::equal(symbols.begin(), symbols.end(), p.x.begin() + 1), "sliding_window");
}

void check_exact_solver_and_window()
{
    check_interior_point();
    for (const bool chained : {false, true})
        check_sliding_window(chained);
}

void check_solver(const kernel_set& set)
{
    for (const bool chained : {false, true})
        check_solvers(set, chained);
}
