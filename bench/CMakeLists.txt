# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(kernel-bench EXCLUDE_FROM_ALL kernel_bench.cc)
target_link_libraries(kernel-bench PRIVATE diruwb-kernels)
