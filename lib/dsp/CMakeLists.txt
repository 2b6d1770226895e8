file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(dawc-dsp OBJECT ${sources})
target_include_directories(dawc-dsp PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(dawc-dsp PUBLIC gnuradio::gnuradio-fft fftw3f::fftw3f Eigen3::Eigen)
# Plain complex products, without the library call that repairs infinities, and loops that can
# be vectorised, as nothing reads errno or traps on a floating-point exception.
target_compile_options(dawc-dsp PRIVATE -ffp-contract=fast -fno-math-errno -fno-trapping-math -fno-semantic-interposition
  $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
target_precompile_headers(dawc-dsp PRIVATE <algorithm> <complex> <deque> <functional> <map> <memory>
  <numeric> <optional> <set> <string> <vector>)
