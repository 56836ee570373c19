# SPDX-License-Identifier: GPL-3.0-or-later
add_definitions(${pybind11_abi})

pybind11_add_module(_loops NO_EXTRAS correlations.cc frames.cc learning.cc loops.cc
                    sample_loops.cc sliding_window.cc solver_loops.cc spectra.cc stream_model.cc
                    tracker.cc)
target_link_libraries(_loops PRIVATE diruwb-frames diruwb-streams gnuradio::gnuradio-fec)
# GCC 16 suspects an empty list of strides inside py::vectorize.
set_source_files_properties(solver_loops.cc PROPERTIES COMPILE_OPTIONS -Wno-array-bounds)

pybind11_add_module(_blocks NO_EXTRAS blocks.cc python_block.cc subscribers.cc values.cc)
target_link_libraries(_blocks PRIVATE gnuradio-diruwb)
target_include_directories(_blocks PRIVATE ${PROJECT_SOURCE_DIR}/lib)

if(DIRUWB_IN_PLACE)
  set_target_properties(_loops _blocks PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_SOURCE_DIR}/python/diruwb)
endif()
