# A project that builds the library from its source, and has an Eigen of its own, as a target that
# it does not export. The library is at JOHN, and Eigen's headers are in EIGEN.
cmake_minimum_required(VERSION 3.20)
project(Parent LANGUAGES CXX)
enable_testing()

add_library(own_eigen INTERFACE)
target_include_directories(own_eigen SYSTEM INTERFACE ${EIGEN})
add_library(Eigen3::Eigen ALIAS own_eigen)

if(FETCH)
  include(FetchContent)
  FetchContent_Declare(john SOURCE_DIR ${JOHN})
  FetchContent_MakeAvailable(john)
else()
  add_subdirectory(${JOHN} john)
endif()

add_executable(main ../consumer/main.cpp)
target_link_libraries(main PRIVATE john::ellipsoid)
add_test(NAME main COMMAND main)
