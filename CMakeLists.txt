cmake_minimum_required(VERSION 3.20...3.31)
project(JohnEllipsoid VERSION 0.1.0 LANGUAGES CXX)

option(JOHN_PYTHON "Build the Python extension" OFF)
option(JOHN_TESTS "Build the C++ tests" OFF)
option(JOHN_BENCHMARKS "Build the microbenchmarks, which need Google Benchmark" OFF)
option(JOHN_INSTALL "Install the library, its headers and its CMake package" ON)
option(JOHN_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(JOHN_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)
option(JOHN_UNITY "Compile each folder as one translation unit" ON)
option(JOHN_WERROR "Treat compiler warnings as errors" OFF)

if(CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
  message(FATAL_ERROR
    "The kernels use the vector types of GCC and Clang, which Microsoft's compiler lacks. Add "
    "\"C++ Clang tools for Windows\" to Visual Studio, and configure with -T ClangCL, or under "
    "Ninja with -DCMAKE_CXX_COMPILER=clang-cl. The library then links with Microsoft's compiler.")
endif()

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  else()
    # The parent's build type is its own, so only these folders get the flags, and its flags win.
    string(PREPEND CMAKE_CXX_FLAGS "${CMAKE_CXX_FLAGS_RELEASE} ")
  endif()
endif()

if(JOHN_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
  add_compile_definitions(JOHN_SANITIZE _GLIBCXX_ASSERTIONS)
elseif(JOHN_SANITIZE_THREADS)
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
endif()

# No one request admits both Eigen 3.4 and Eigen 5, so linalg/eigen.hpp checks the version. The
# suffix finds the copy that pip installs as cmeel-eigen.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
endif()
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
