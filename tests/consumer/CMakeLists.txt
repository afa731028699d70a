# A project that knows the library only as an installed package.
cmake_minimum_required(VERSION 3.20)
project(Consumer LANGUAGES CXX)

find_package(JohnEllipsoid 0.1 REQUIRED)
enable_testing()

# The C++ examples of the docs are built here too, from the folder EXAMPLES.
file(GLOB programs main.cpp ${EXAMPLES}/*.cpp)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE john::ellipsoid)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
