// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "check.h"

#include <cmath>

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
