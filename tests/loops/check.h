// SPDX-License-Identifier: GPL-3.0-or-later
// Every tuned loop against its plain twin, at odd lengths and alignments. Each array ends where
// its data does, so that the address sanitizer sees any read past it.
#pragma once

#include "loops/loops.h"

#include <random>
#include <vector>

using namespace gr::diruwb::loops;
using floats = std::vector<float>;

extern std::mt19937 random_bits;
extern const loop_set& twin;

floats normal(size_t count);
void expect(bool good, const char* what);
bool close(const floats& a, const floats& b, float tolerance);

// What has one form for all CPUs, and then what is tuned.
void check_filters();
void check_exact_solver();
void check_branches(const loop_set& set);
void check_rows(const loop_set& set);
void check_samples(const loop_set& set);
void check_solver(const loop_set& set);
void check_sliding_window(const loop_set& set);
