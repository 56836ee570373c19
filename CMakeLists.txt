# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-diruwb VERSION 0.1.0 LANGUAGES CXX C)

option(DIRUWB_WERROR "Treat compiler warnings as errors" OFF)
option(DIRUWB_IN_PLACE "Put the extension modules beside the Python sources" OFF)
option(DIRUWB_PORTABLE "Build no kernels for particular instruction sets" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${DIRUWB_WERROR}>:-Werror>)

include(GNUInstallDirs)
include(cmake/FindGnuradioPython.cmake)
set(ENABLE_PYTHON OFF CACHE BOOL "GNU Radio's own Python helpers, which this build does not use")
find_package(Gnuradio 3.10 REQUIRED)
find_library(FFTW3F_LIBRARY fftw3f REQUIRED)
find_library(FFTW3F_THREADS_LIBRARY fftw3f_threads REQUIRED)
find_path(FFTW3_INCLUDE_DIR fftw3.h REQUIRED)

add_subdirectory(lib)
add_subdirectory(python/diruwb/bindings)
