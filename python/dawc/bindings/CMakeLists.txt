file(GLOB sources CONFIGURE_DEPENDS *.cc)
pybind11_add_module(_native NO_EXTRAS ${sources})
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE gnuradio-dawc)
target_compile_options(_native PRIVATE -O1)

if(DAWC_IN_PLACE)
  set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_SOURCE_DIR}/python/dawc)
endif()
