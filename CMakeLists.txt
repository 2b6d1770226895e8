cmake_minimum_required(VERSION 3.18)
project(gr-dawc VERSION 0.1.0 LANGUAGES C CXX)

option(DAWC_IN_PLACE "Put the Python extension beside the sources, to run from the checkout" OFF)
option(DAWC_SANITIZE "Build only the C++ tests, with address and undefined-behaviour checks" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)

if(DAWC_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g1 -O1)
  add_link_options(-fsanitize=address,undefined)
  add_subdirectory(lib/dsp)
  add_subdirectory(tests/cpp)
  return()
endif()

add_subdirectory(lib/dsp)
add_subdirectory(lib)
add_subdirectory(python/dawc/bindings)
include(cmake/install.cmake)
