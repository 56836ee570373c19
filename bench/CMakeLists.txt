# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(loop-bench EXCLUDE_FROM_ALL loop_bench.cc)
target_link_libraries(loop-bench PRIVATE diruwb-loops)
