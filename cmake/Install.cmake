# SPDX-License-Identifier: GPL-3.0-or-later
# Where everything goes: under a prefix, or into a wheel.
if(SKBUILD)
  set(package_dir gnuradio/diruwb)
  set(library_dir ${package_dir})
  set(data_dir ${SKBUILD_DATA_DIR}/share)
else()
  # The folder in which this Python looks under that prefix, if it does; else the usual one.
  execute_process(
    COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/site_folder.py ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE site_folder OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(GR_PYTHON_DIR "" CACHE STRING "Where Python packages go, relative to the prefix")
  if(GR_PYTHON_DIR)
    set(site_folder ${GR_PYTHON_DIR})
  endif()
  set(package_dir ${site_folder}/gnuradio/diruwb)
  set(library_dir ${CMAKE_INSTALL_LIBDIR})
  set(data_dir ${CMAKE_INSTALL_DATADIR})
endif()

# The path from one installed folder to another, so that the prefix can be moved.
function(installed_path result from to)
  get_filename_component(from ${from} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  get_filename_component(to ${to} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  file(RELATIVE_PATH path ${from} ${to})
  set(${result} "${path}" PARENT_SCOPE)
endfunction()

installed_path(to_library ${package_dir} ${library_dir})
set(own_folder $<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>)
set_target_properties(_blocks PROPERTIES INSTALL_RPATH "${own_folder}/${to_library}")
install(TARGETS _loops _blocks LIBRARY DESTINATION ${package_dir})
install(TARGETS gnuradio-diruwb EXPORT targets LIBRARY DESTINATION ${library_dir})
install(DIRECTORY python/diruwb/ DESTINATION ${package_dir} FILES_MATCHING PATTERN "*.py"
        PATTERN py.typed PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${data_dir}/gnuradio/examples/diruwb USE_SOURCE_PERMISSIONS
        FILES_MATCHING PATTERN "*.grc" PATTERN "*.py" PATTERN __pycache__ EXCLUDE)
if(SKBUILD)
  return()
endif()

installed_path(to_site ${CMAKE_INSTALL_BINDIR} ${site_folder})
configure_file(cmake/diruwb.in diruwb @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/diruwb TYPE BIN)
install(DIRECTORY include/ TYPE INCLUDE)

include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-diruwb)
write_basic_package_version_file(gnuradio-diruwbConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT targets NAMESPACE gnuradio:: FILE gnuradio-diruwbTargets.cmake
        DESTINATION ${config_dir})
install(FILES cmake/gnuradio-diruwbConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-diruwbConfigVersion.cmake DESTINATION ${config_dir})

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
