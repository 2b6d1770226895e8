# Finds what the build needs, and says what to do about anything that is missing or mismatched.

find_package(Gnuradio 3.10 QUIET COMPONENTS fft)
if(NOT Gnuradio_FOUND)
  if(Gnuradio_NOT_FOUND_MESSAGE)
    set(cause "${Gnuradio_NOT_FOUND_MESSAGE}")
  elseif(Gnuradio_CONSIDERED_VERSIONS)
    list(GET Gnuradio_CONSIDERED_VERSIONS 0 found)
    set(cause "The version found is ${found}.")
  else()
    set(cause "None was found.")
  endif()
  message(FATAL_ERROR "gr-dawc needs GNU Radio 3.10 with its development files. ${cause} "
    "On Debian and Ubuntu, install gnuradio-dev. For a GNU Radio in a prefix of its own, "
    "set CMAKE_PREFIX_PATH to that prefix.")
endif()
message(STATUS "GNU Radio ${Gnuradio_VERSION}, for ${PYTHON_EXECUTABLE}")

macro(dawc_require package debian_package)
  find_package(${package} ${ARGN} QUIET)
  if(NOT ${package}_FOUND)
    message(FATAL_ERROR "gr-dawc needs ${package}. On Debian and Ubuntu, install ${debian_package}.")
  endif()
endmacro()

dawc_require(FFTW3f libfftw3-dev)
dawc_require(Eigen3 libeigen3-dev NO_MODULE)
if(DAWC_SANITIZE)
  return()
endif()

# GNU Radio's package has set PYTHON_EXECUTABLE to the Python that it was built for.
execute_process(
  COMMAND ${PYTHON_EXECUTABLE} -c "import sysconfig; print(sysconfig.get_config_var('SOABI'))"
  OUTPUT_VARIABLE gnuradio_abi OUTPUT_STRIP_TRAILING_WHITESPACE)
if(SKBUILD_SOABI AND NOT SKBUILD_SOABI STREQUAL gnuradio_abi)
  message(FATAL_ERROR "pip is running on ${SKBUILD_SOABI}, but GNU Radio was built for "
    "${gnuradio_abi}. Use the pip of a virtual environment made with: "
    "${PYTHON_EXECUTABLE} -m venv --system-site-packages DIR")
endif()

# GNU Radio's base classes are visible only to a module bound with a matching pybind11.
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info
  HINTS ${Gnuradio_DIR}/../../../bin ${Gnuradio_DIR}/../../../../bin)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind OUTPUT_VARIABLE printed ERROR_QUIET)
string(REGEX MATCH "^[0-9]+\\.[0-9]+\\.[0-9]+" gnuradio_pybind11 "${printed}")
if(gnuradio_pybind11)
  find_package(pybind11 ${gnuradio_pybind11} EXACT QUIET CONFIG)
endif()
if(NOT pybind11_FOUND)
  dawc_require(pybind11 pybind11-dev CONFIG)
  if(gnuradio_pybind11)
    message(WARNING "GNU Radio was built with pybind11 ${gnuradio_pybind11}, but the one found is "
      "${pybind11_VERSION}. If gnuradio.dawc does not import, set pybind11_DIR to the former.")
  endif()
endif()
