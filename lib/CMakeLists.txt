file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-dawc SHARED ${sources})
target_link_libraries(gnuradio-dawc PUBLIC gnuradio::gnuradio-runtime PRIVATE dawc-dsp)
target_include_directories(gnuradio-dawc PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
