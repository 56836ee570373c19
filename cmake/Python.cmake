# SPDX-License-Identifier: GPL-3.0-or-later
# Finds the interpreter that imports GNU Radio, which need not be the first on the PATH, and the
# pybind11 that GNU Radio was built with.
if(NOT Python_EXECUTABLE)
  execute_process(
    COMMAND sh ${PROJECT_SOURCE_DIR}/cmake/gnuradio-python
    OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(NOT found)
    message(FATAL_ERROR "No Python on the PATH imports gnuradio. Install GNU Radio 3.10, "
                        "or name its interpreter with -DPython_EXECUTABLE=...")
  endif()
  set(Python_EXECUTABLE ${found} CACHE FILEPATH "The interpreter that imports GNU Radio")
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

# A pybind11 from PyPI ends in "unknown base type gr::block": look beside GNU Radio first.
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info)
if(GNURADIO_CONFIG_INFO)
  execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --prefix
    OUTPUT_VARIABLE gnuradio_prefix OUTPUT_STRIP_TRAILING_WHITESPACE)
  find_package(pybind11 CONFIG QUIET PATHS ${gnuradio_prefix} NO_DEFAULT_PATH)
endif()
find_package(pybind11 CONFIG REQUIRED)
