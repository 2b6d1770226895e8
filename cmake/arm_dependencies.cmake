# What lib/dsp and its tests link to, from the arm64 packages that scripts/test-arm has unpacked.
# The headers are the host's, which Debian makes the same for every architecture.

set(arm_libraries ${DAWC_ARM_ROOT}/usr/lib/aarch64-linux-gnu)
add_compile_options("SHELL:-idirafter /usr/include")
add_link_options(LINKER:-rpath-link,${arm_libraries}:${DAWC_ARM_ROOT}/lib/aarch64-linux-gnu)
set(CMAKE_SKIP_RPATH ON)

function(dawc_arm_library target)
  add_library(${target} INTERFACE IMPORTED)
  foreach(name ${ARGN})
    file(GLOB versions ${arm_libraries}/lib${name}.so.*)
    list(GET versions 0 library)
    target_link_libraries(${target} INTERFACE ${library})
  endforeach()
endfunction()

dawc_arm_library(gnuradio::gnuradio-fft gnuradio-fft volk fmt)
target_compile_definitions(gnuradio::gnuradio-fft INTERFACE
  SPDLOG_COMPILED_LIB SPDLOG_SHARED_LIB SPDLOG_FMT_EXTERNAL)
dawc_arm_library(fftw3f::fftw3f fftw3f)
dawc_arm_library(Boost::unit_test_framework boost_unit_test_framework)
target_compile_definitions(Boost::unit_test_framework INTERFACE BOOST_TEST_DYN_LINK)
dawc_arm_library(Eigen3::Eigen)
target_include_directories(Eigen3::Eigen INTERFACE /usr/include/eigen3)
