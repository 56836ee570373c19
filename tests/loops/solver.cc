// SPDX-License-Identifier: GPL-3.0-or-later
#include "loops/interior_point.h"
#include "problem.h"

#include <algorithm>
#include <numeric>

namespace {

/// What a set of loops makes of the relaxation of some blocks.
struct relaxed {
    relaxed(const loop_set& set, const sparse_forms& forms, const floats& o, solver_settings how)
        : ends(o.size() / forms.count)
    {
        floats factors(ends.size() * forms.size * how.rank);
        block_batch batch(forms, how.rank, o.data(), ends.size(), factors.data(), ends.data());
        set.solver.relax(forms, how, batch);
        for (size_t row = 0; row < factors.size() / how.rank; row++) {
            const float* first = &factors[row / forms.size * forms.size * how.rank];
            first_rows.push_back(
                std::inner_product(first, first + how.rank, &factors[row * how.rank], 0.0f));
        }
    }

    std::vector<outcome> ends;
    floats first_rows; ///< X[0, :] of each block
};

void check_relax(const loop_set& set, const sparse_forms& forms, const problem& p, int rank)
{
    const solver_settings settings{rank, 4000, 1e-3, 1000, forms.size - 1};
    const relaxed ours(set, forms, p.o, settings), plain(twin, forms, p.o, settings);
    const auto alike = [](outcome a, outcome b) {
        return a.steps > 0 && b.steps > 0 && a.settled == b.settled;
    };
    expect(std::equal(ours.ends.begin(), ours.ends.end(), plain.ends.begin(), alike),
           "relax certifies");
    expect(close(ours.first_rows, plain.first_rows, 0.02), "relax");

    const relaxed alone(set, forms, {p.o.end() - forms.count, p.o.end()}, settings);
    expect(std::equal(alone.first_rows.rbegin(), alone.first_rows.rend(), ours.first_rows.rbegin()),
           "a block does not depend on the others");
}

void check_refine(const loop_set& set, const sparse_forms& forms, const problem& p, int rank)
{
    const floats planes = normal(max_rank * rounding_trials), vague = normal(forms.size * rank);
    floats x(forms.size), plain_x(x);
    set.solver.refine(forms, p.o.data(), vague.data(), rank, planes.data(), x.data());
    twin.solver.refine(forms, p.o.data(), vague.data(), rank, planes.data(), plain_x.data());
    expect(x == plain_x, "refine");
    const dense_forms dense(forms);
    for (const loop_set* loops : {&set, &twin}) {
        loops->solver.refine_dense(dense, p.o.data(), vague.data(), rank, planes.data(), x.data());
        expect(x == plain_x, "refine_dense");
    }
}

void check_descend(const loop_set& set, const sparse_forms& forms, const problem& p)
{
    const size_t blocks = 3;
    for (const int trials : {1, 16, 37}) {
        floats starts = normal(blocks * forms.size * trials), x(blocks * forms.size), plain_x(x);
        for (float& sign : starts)
            sign = std::copysign(1.0f, sign);
        set.solver.descend(forms, {p.o.data(), starts.data(), blocks, trials}, x.data());
        twin.solver.descend(forms, {p.o.data(), starts.data(), blocks, trials}, plain_x.data());
        expect(x == plain_x, "descend");
    }
}

void check_flip_costs(const loop_set& set, const sparse_forms& forms, const problem& p)
{
    const flip_problem flips{p.a.data(), forms.count, forms.size, forms.chained, 3};
    const size_t blocks = p.o.size() / forms.count;
    floats costs(p.x.size() * flips.band), squares(blocks);
    floats plain_costs(costs), plain_squares(squares);
    set.solver.flip_costs(flips, p.o.data(), p.x.data(), blocks, costs.data(), squares.data());
    twin.solver.flip_costs(flips, p.o.data(), p.x.data(), blocks, plain_costs.data(),
                           plain_squares.data());
    expect(close(costs, plain_costs, 1e-4) && close(squares, plain_squares, 1e-4), "flip_costs");
}

void check_search(const loop_set& set, const sparse_forms& forms, const problem& p, int memory)
{
    // As blocks, and as one stream in which each block's observations are those of a period.
    const int blocks = p.o.size() / forms.count;
    for (const int periods : {1, blocks}) {
        const int known = periods == 1 ? 1 : forms.size - 1;
        const trellis plan({p.a.data(), forms.count, forms.size, periods, known},
                           {memory, forms.chained, 0.1, 1e-3});
        const floats past(p.x.begin(), p.x.begin() + known);
        floats soft(blocks / periods * plan.symbols()), plain(soft), alone(plan.symbols());
        set.solver.search(plan, p.o.data(), blocks / periods, past.data(), soft.data());
        twin.solver.search(plan, p.o.data(), blocks / periods, past.data(), plain.data());
        expect(close(soft, plain, 1e-4), "search");
        set.solver.search(plan, &*(p.o.end() - plan.observations), 1, past.data(), alone.data());
        expect(std::equal(alone.rbegin(), alone.rend(), soft.rbegin()), "search, block by block");
    }
}

} // namespace

void check_exact_solver()
{
    for (const int size : {2, 7, 12}) {
        const int count = size * size + 2;
        const problem p(count, size, 1);
        const sparse_forms forms(p.a.data(), count, size, 0, false);
        const relaxed plain(twin, forms, p.o, {max_rank, 4000, 1e-5, 1000, size - 1});
        floats x(size * size);
        relax_exactly(forms, p.o.data(), 1e-5, x.data());
        expect(close({&x[0], &x[size]}, plain.first_rows, 0.01), "relax_exactly");
    }
}

void check_solver(const loop_set& set)
{
    for (const bool chained : {false, true}) {
        for (const auto& [size, rank] : {std::pair{2, 4}, {7, 4}, {11, 8}, {13, 16}}) {
            const int count = size * size + 2;
            const problem p(count, size, 19);
            const sparse_forms forms(p.a.data(), count, size, 0, chained);
            check_relax(set, forms, p, rank);
            check_refine(set, forms, p, rank);
            check_descend(set, forms, p);
            if (size > 2) // so sparse that some tiles and rows are missing
                check_descend(
                    set, {p.a.data(), count, size, 2.0f / size / std::sqrt(float(size)), chained},
                    p);
            check_flip_costs(set, forms, p);
            for (const int memory : {1, 3, 6})
                check_search(set, forms, p, memory);
        }
    }
}
