// SPDX-License-Identifier: GPL-3.0-or-later
#include "check.h"

#include <algorithm>
#include <cmath>
#include <cstdio>

std::mt19937 random_bits(1);
const loop_set& twin = *available().front();
static const char* checking = "common";
static int passed = 0, failed = 0;

floats normal(size_t count)
{
    std::normal_distribution<float> draw;
    floats values(count);
    std::generate(values.begin(), values.end(), [&] { return draw(random_bits); });
    return values;
}

void expect(bool good, const char* what)
{
    (good ? passed : failed)++;
    if (!good)
        std::printf("FAILED: %s, %s\n", checking, what);
}

bool close(const floats& a, const floats& b, float tolerance)
{
    const auto near = [=](float x, float y) { return std::abs(x - y) <= tolerance; };
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), near);
}

int main()
{
    check_filters();
    check_exact_solver();
    check_sliding_window(twin);
    for (const loop_set* set : available()) {
        if (set == &twin)
            continue;
        checking = set->name;
        random_bits.seed(1);
        check_samples(*set);
        random_bits.seed(1);
        check_solver(*set);
        check_sliding_window(*set);
        check_rows(*set);
        check_branches(*set);
        std::printf("checked %s\n", checking);
    }
    std::printf("%d checks held, %d did not\n", passed, failed);
    return failed != 0;
}
