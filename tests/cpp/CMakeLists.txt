file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(john_tests ${sources})
set_target_properties(john_tests PROPERTIES UNITY_BUILD ${JOHN_UNITY})
target_link_libraries(john_tests PRIVATE john::ellipsoid)
target_compile_options(john_tests PRIVATE -Wall -Wextra $<$<BOOL:${JOHN_WERROR}>:-Werror>)

# A processor without one of these runs the best that it has instead.
foreach(kernel avx512 avx2 portable)
  add_test(NAME john_${kernel} COMMAND john_tests)
  set_tests_properties(john_${kernel} PROPERTIES ENVIRONMENT JOHN_ELLIPSOID_KERNEL=${kernel})
endforeach()
