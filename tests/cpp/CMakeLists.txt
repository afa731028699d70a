find_package(doctest 2.4.9 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(john_tests ${sources})
set_target_properties(john_tests PROPERTIES UNITY_BUILD ${JOHN_UNITY} UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(john_tests PRIVATE .)
target_link_libraries(john_tests PRIVATE john::ellipsoid john_internal doctest::doctest Threads::Threads)

# A processor without one of these runs the best that it has instead.
foreach(kernel avx512 avx2 portable)
  add_test(NAME john_${kernel} COMMAND john_tests)
  set_tests_properties(john_${kernel} PROPERTIES ENVIRONMENT JOHN_ELLIPSOID_KERNEL=${kernel})
endforeach()
