# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB checks CONFIGURE_DEPENDS loops/*.cc)
add_executable(loop-check ${checks})
target_link_libraries(loop-check PRIVATE diruwb-loops)
add_test(NAME loops COMMAND loop-check)

# The same under the sanitizers; built on request, by tests/loops/test_native.py.
set(sanitize -fsanitize=address,undefined -fno-sanitize-recover=all)
add_loop_library(sanitized-loops -O1 -g1 ${sanitize})
add_executable(loop-check-sanitized EXCLUDE_FROM_ALL ${checks})
target_compile_options(loop-check-sanitized PRIVATE -O1 ${sanitize})
target_link_options(loop-check-sanitized PRIVATE ${sanitize})
target_link_libraries(loop-check-sanitized PRIVATE sanitized-loops)

# For ctest, the package is put together in the build folder from the sources and the extensions.
set(staged ${PROJECT_BINARY_DIR}/staged)
add_test(NAME stage_sources COMMAND ${CMAKE_COMMAND} -E copy_directory
         ${PROJECT_SOURCE_DIR}/python/diruwb ${staged}/gnuradio/diruwb)
add_test(NAME stage_extensions COMMAND ${CMAKE_COMMAND} -E copy
         $<TARGET_FILE:_loops> $<TARGET_FILE:_blocks> ${staged}/gnuradio/diruwb)
set_tests_properties(stage_sources stage_extensions PROPERTIES FIXTURES_SETUP package)
set_tests_properties(stage_extensions PROPERTIES DEPENDS stage_sources)

file(GLOB block_tests blocks/qa_*.py)
foreach(path IN LISTS block_tests)
  get_filename_component(name ${path} NAME_WE)
  add_test(NAME ${name} COMMAND ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider ${path})
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED package ENVIRONMENT PYTHONPATH=${staged})
endforeach()
