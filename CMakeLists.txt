cmake_minimum_required(VERSION 3.20...3.31)
project(JohnEllipsoid VERSION 0.1.0 LANGUAGES CXX)

option(JOHN_PYTHON "Build the Python extension" OFF)
option(JOHN_TESTS "Build the C++ tests" OFF)
option(JOHN_BENCHMARKS "Build the microbenchmarks, which need Google Benchmark" OFF)
option(JOHN_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(JOHN_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)
option(JOHN_WERROR "Treat compiler warnings as errors" OFF)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE
   AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

if(JOHN_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
  add_compile_definitions(JOHN_SANITIZE _GLIBCXX_ASSERTIONS)
elseif(JOHN_SANITIZE_THREADS)
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
endif()

# The suffix finds the copy that pip installs as cmeel-eigen.
find_package(Eigen3 3.4 REQUIRED NO_MODULE PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

add_subdirectory(cpp)
if(JOHN_PYTHON)
  add_subdirectory(python/bindings)
endif()
if(JOHN_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
if(JOHN_BENCHMARKS)
  add_subdirectory(bench/micro)
endif()
