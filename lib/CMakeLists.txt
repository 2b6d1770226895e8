file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-dawc SHARED ${sources})
target_link_libraries(gnuradio-dawc PUBLIC gnuradio::gnuradio-runtime PRIVATE dawc-dsp)
target_include_directories(gnuradio-dawc PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-dawc PUBLIC cxx_std_17)
# GNU Radio's headers take longer to compile than any block, so they are compiled once for all.
set_target_properties(gnuradio-dawc PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# It has a private name that band_events.cc has too.
set_source_files_properties(band_stream.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(NOT SKBUILD) # a wheel cannot hold the symbolic links of a versioned library
  set_target_properties(gnuradio-dawc PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
