# Every path is relative to the prefix, so an installed tree can be moved.
# A wheel keeps everything inside the Python package.

if(SKBUILD)
  set(package_dir gnuradio/dawc)
  set(library_dir ${package_dir})
  set(blocks_dir ${package_dir}/share/blocks)
  set(examples_dir ${package_dir}/share/examples)
else()
  set(DAWC_PYTHON_DIR "" CACHE STRING "Folder for Python packages, if not the prefix's usual one")
  set(python_dir ${DAWC_PYTHON_DIR})
  if(NOT python_dir)
    execute_process(
      COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/python_dir.py ${CMAKE_INSTALL_PREFIX}
      OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()
  set(package_dir ${python_dir}/gnuradio/dawc)
  set(library_dir ${CMAKE_INSTALL_LIBDIR})
  set(blocks_dir ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
  set(examples_dir ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/dawc)
endif()

function(dawc_path_between result from to)
  get_filename_component(from ${from} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  get_filename_component(to ${to} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  file(RELATIVE_PATH path ${from} ${to})
  set(${result} "${path}" PARENT_SCOPE)
endfunction()

# The extension finds the library by itself, with no ldconfig or LD_LIBRARY_PATH.
dawc_path_between(package_to_library ${package_dir} ${library_dir})
set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN/${package_to_library}")
set_target_properties(_native gnuradio-dawc PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS gnuradio-dawc EXPORT gnuradio-dawc LIBRARY DESTINATION ${library_dir})
install(TARGETS _native LIBRARY DESTINATION ${package_dir})

dawc_path_between(package_to_blocks ${package_dir} ${blocks_dir})
dawc_path_between(package_to_examples ${package_dir} ${examples_dir})
configure_file(cmake/installed.json.in installed.json @ONLY ESCAPE_QUOTES)
install(FILES ${PROJECT_BINARY_DIR}/installed.json DESTINATION ${package_dir})
install(DIRECTORY python/dawc/ DESTINATION ${package_dir}
  PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN *.so EXCLUDE)
install(FILES ${page_bundle} DESTINATION ${package_dir}/display/assets)
install(DIRECTORY grc/ DESTINATION ${blocks_dir} FILES_MATCHING PATTERN *.yml)
install(DIRECTORY examples/ DESTINATION ${examples_dir} PATTERN *.py EXCLUDE PATTERN __pycache__ EXCLUDE)

if(SKBUILD)
  return()
endif()

include(CMakePackageConfigHelpers)
set(cmake_dir ${library_dir}/cmake/gnuradio-dawc)
write_basic_package_version_file(gnuradio-dawcConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-dawcConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-dawcConfigVersion.cmake
  DESTINATION ${cmake_dir})
install(EXPORT gnuradio-dawc NAMESPACE gnuradio:: FILE gnuradio-dawcTargets.cmake DESTINATION ${cmake_dir})
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

dawc_path_between(launcher_to_python ${CMAKE_INSTALL_BINDIR} ${python_dir})
configure_file(cmake/dawc.in launcher/dawc @ONLY ESCAPE_QUOTES)
install(PROGRAMS ${PROJECT_BINARY_DIR}/launcher/dawc DESTINATION ${CMAKE_INSTALL_BINDIR})
install(CODE "
  get_filename_component(launcher \"${CMAKE_INSTALL_BINDIR}/dawc\" ABSOLUTE BASE_DIR \"\${CMAKE_INSTALL_PREFIX}\")
  message(STATUS \"To open GNU Radio Companion with the DAWC blocks, run: \${launcher} grc\")")
