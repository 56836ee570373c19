# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, and refuses a series that lib/internals.h and blocks/internals.py have not met.
# With another, they might compile and then lose samples.
if(POLICY CMP0167) # GNU Radio looks for Boost, which describes itself
  cmake_policy(SET CMP0167 NEW)
endif()
set(ENABLE_PYTHON OFF CACHE BOOL "GNU Radio's own Python helpers, which this build does not use")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec fft)
if(NOT Gnuradio_VERSION MATCHES "^3\\.10\\." AND NOT DIRUWB_UNTESTED_GNURADIO)
  message(FATAL_ERROR "gr-diruwb is tested only with GNU Radio 3.10, and this is ${Gnuradio_VERSION}. "
                      "Its blocks depend on private parts of the scheduler. To try anyway, "
                      "configure with -DDIRUWB_UNTESTED_GNURADIO=ON and run the tests.")
endif()
