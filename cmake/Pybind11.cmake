# SPDX-License-Identifier: GPL-3.0-or-later
# Finds pybind11, and sets pybind11_abi to the definitions with which our bindings see GNU Radio's.
#
# Modules share types only if they register them under one key, which pybind11 puts together from
# the version of its tables, the compiler, the C++ library and the compiler's ABI number. Under
# another key, importing our blocks ends in: unknown base type "gr::block".

# GNU Radio's own pybind11 lies beside it. One from PyPI is often too new.
find_package(pybind11 CONFIG QUIET PATHS ${gnuradio_prefix} NO_DEFAULT_PATH)
find_package(pybind11 CONFIG REQUIRED)

if(NOT gnuradio_key MATCHES "^__pybind11_internals_v[0-9]+(.*)__$")
  message(WARNING "GNU Radio's pybind11 settings could not be read. Check with: diruwb doctor")
  return()
endif()

# The compiler's name and number are only labels, which conda-forge leaves empty: take GNU Radio's.
# The tables and the C++ library must really be the same, so those parts remain pybind11's.
set(labels "${CMAKE_MATCH_1}")
string(REGEX MATCH "_lib(std)?cpp(.*)$" library "${labels}")
set(number "${CMAKE_MATCH_2}")
string(REPLACE "${library}" "" compiler "${labels}")
set(pybind11_abi "-DPYBIND11_COMPILER_TYPE=\"${compiler}\"")
if(pybind11_VERSION VERSION_LESS 3 OR NOT library) # from 3 on, this setting holds the library too
  list(APPEND pybind11_abi "-DPYBIND11_BUILD_ABI=\"${number}\"")
endif()

file(WRITE ${PROJECT_BINARY_DIR}/same_key.cc "#include <pybind11/pybind11.h>
#include <string_view>
static_assert(std::string_view(PYBIND11_INTERNALS_ID) == \"${gnuradio_key}\");\n")
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
try_compile(has_same_key ${PROJECT_BINARY_DIR} ${PROJECT_BINARY_DIR}/same_key.cc
  COMPILE_DEFINITIONS ${pybind11_abi} OUTPUT_VARIABLE compiler_output
  CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${pybind11_INCLUDE_DIR};${Python_INCLUDE_DIRS}")
unset(CMAKE_TRY_COMPILE_TARGET_TYPE)
if(NOT has_same_key)
  string(REGEX MATCH "[^\n]*error[^\n]*" first_error "${compiler_output}")
  message(FATAL_ERROR "pybind11 ${pybind11_VERSION} in ${pybind11_DIR} cannot share types with "
    "this GNU Radio, whose key is ${gnuradio_key}. Install the pybind11 that built GNU Radio "
    "(Debian: pybind11-dev; conda: pybind11), and configure an empty build folder. "
    "-Dpybind11_DIR=... chooses among several.\n${first_error}")
endif()
