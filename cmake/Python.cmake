# SPDX-License-Identifier: GPL-3.0-or-later
# Finds the interpreter that imports GNU Radio, which need not be the first on the PATH, and asks
# it for gnuradio_prefix and gnuradio_key.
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

execute_process(COMMAND ${Python_EXECUTABLE} -B ${PROJECT_SOURCE_DIR}/cmake/ask_gnuradio.py
  OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE)
list(POP_FRONT answer gnuradio_prefix gnuradio_key)

# Unless the user names other places, libraries come from beside that GNU Radio. A conda environment
# would otherwise get some of the system's.
file(TO_CMAKE_PATH "$ENV{CMAKE_PREFIX_PATH}" users_prefixes)
list(APPEND CMAKE_PREFIX_PATH ${users_prefixes} ${gnuradio_prefix})
