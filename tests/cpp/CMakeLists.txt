file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(dawc-tests ${sources})
target_link_libraries(dawc-tests PRIVATE dawc-dsp Boost::unit_test_framework)
