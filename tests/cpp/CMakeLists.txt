find_path(DOCTEST_INCLUDE_DIR doctest/doctest.h REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(john_tests ${sources})
set_target_properties(john_tests PROPERTIES UNITY_BUILD ${JOHN_UNITY} UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(john_tests PRIVATE .)
target_include_directories(john_tests SYSTEM PRIVATE ${DOCTEST_INCLUDE_DIR})
target_link_libraries(john_tests PRIVATE john_private john_internal)

if(MINGW)
  # The tests replace operator new, which a standard library in a DLL would not notice.
  target_link_options(john_tests PRIVATE -static)
endif()

set(kernels portable)
if(JOHN_X86)
  # A processor without one of these runs the best that it has instead.
  list(APPEND kernels avx2 avx512)
endif()
foreach(kernel ${kernels})
  add_test(NAME john_${kernel} COMMAND john_tests)
  set_tests_properties(john_${kernel} PROPERTIES ENVIRONMENT JOHN_ELLIPSOID_KERNEL=${kernel})
endforeach()
