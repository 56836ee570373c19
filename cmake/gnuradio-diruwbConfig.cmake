# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(gnuradio-diruwb) gives the target gnuradio::gnuradio-diruwb.
include(CMakeFindDependencyMacro)
enable_language(C) # GNU Radio's own package needs it to find threads
find_dependency(Gnuradio 3.10)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-diruwbTargets.cmake)
