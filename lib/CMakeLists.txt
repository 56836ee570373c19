# SPDX-License-Identifier: GPL-3.0-or-later

# A static library of the hot loops, with the tuned ones once for each instruction set.
#
# The objects go in from the least to the most demanding set. Where they share an inline function
# of the standard library, the linker keeps the first copy, which every later set can run.
function(add_loop_library name)
  set(folder ${PROJECT_SOURCE_DIR}/lib/loops)
  file(GLOB common CONFIGURE_DEPENDS ${folder}/*.cc ${folder}/plain/*.cc)
  file(GLOB tuned CONFIGURE_DEPENDS ${folder}/tuned/*.cc)
  add_library(${name} STATIC EXCLUDE_FROM_ALL ${common})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/lib PRIVATE ${FFTW3_INCLUDE_DIR})
  target_link_libraries(${name} PUBLIC Volk::volk
    PRIVATE gnuradio::gnuradio-fft ${FFTW3F_THREADS_LIBRARY} ${FFTW3F_LIBRARY})
  target_compile_options(${name} PRIVATE ${ARGN})

  set(sets generic)
  set(generic_flags -DDIRUWB_LANES=4)
  set(avx2_flags -DDIRUWB_LANES=8 -mavx2 -mfma)
  set(avx512_flags -DDIRUWB_LANES=16 -mavx512f -mavx512dq -mavx512vl -mfma
                   -mprefer-vector-width=512)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT DIRUWB_PORTABLE)
    list(APPEND sets avx2 avx512)
    target_compile_definitions(${name} PRIVATE DIRUWB_X86)
  endif()
  foreach(set IN LISTS sets)
    add_library(${name}-${set} OBJECT EXCLUDE_FROM_ALL ${tuned})
    target_compile_definitions(${name}-${set} PRIVATE DIRUWB_ISA=${set})
    target_compile_options(${name}-${set} PRIVATE
      ${${set}_flags} -fno-math-errno -ffp-contract=fast ${ARGN})
    # Newer GCC leaves some sums unfused, and an output would then depend on where a call ends.
    target_compile_options(${name}-${set} PRIVATE
      $<$<CXX_COMPILER_ID:GNU>:--param=avoid-fma-max-bits=0>)
    target_sources(${name} PRIVATE $<TARGET_OBJECTS:${name}-${set}>)
  endforeach()
endfunction()

add_loop_library(diruwb-loops)

# The frame receiver. Its samples are finite, so complex products need no special cases.
# Its `omp simd` lines let a sum use vectors. They start no threads, and need no library.
file(GLOB frames CONFIGURE_DEPENDS frames/*.cc)
add_library(diruwb-frames STATIC EXCLUDE_FROM_ALL ${frames})
target_link_libraries(diruwb-frames PUBLIC diruwb-loops)
target_compile_options(diruwb-frames PRIVATE -fno-math-errno -fopenmp-simd
  $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

# The stream equalizer's tracker.
file(GLOB streams CONFIGURE_DEPENDS streams/*.cc)
add_library(diruwb-streams STATIC EXCLUDE_FROM_ALL ${streams})
target_link_libraries(diruwb-streams PUBLIC diruwb-loops)
target_compile_options(diruwb-streams PRIVATE -fno-math-errno -fopenmp-simd)

add_library(gnuradio-diruwb SHARED
  autocorrelator.cc internals.cc ports.cc receive_filter.cc stream_block.cc windowed_block.cc)
target_link_libraries(gnuradio-diruwb PUBLIC gnuradio::gnuradio-runtime PRIVATE diruwb-loops)
target_include_directories(gnuradio-diruwb PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-diruwb PUBLIC cxx_std_17)
if(NOT SKBUILD) # a wheel cannot hold the links of a versioned library
  set_target_properties(gnuradio-diruwb PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
endif()
