# john_internal has the settings for code that sees the private headers.
add_library(john_internal INTERFACE)
target_include_directories(john_internal INTERFACE src include)
target_compile_features(john_internal INTERFACE cxx_std_17)
target_link_libraries(john_internal INTERFACE Eigen3::Eigen Threads::Threads)

# Eigen's templates get a namespace of their own here. Otherwise the linker could exchange them for
# a caller's, compiled with another instruction set and alignment. Nor do a parent's defaults apply.
target_compile_definitions(john_internal INTERFACE Eigen=JohnEigen EIGEN_DONT_PARALLELIZE)
target_compile_options(john_internal INTERFACE
  -UEIGEN_DEFAULT_TO_ROW_MAJOR -UEIGEN_DEFAULT_DENSE_INDEX_TYPE -UEIGEN_NO_AUTOMATIC_RESIZING)

# Sets `result` to GCC's options, as this compiler takes them. clang-cl ignores those that it does
# not know, and means something else by -Wall.
function(john_options result)
  if(MSVC)
    list(TRANSFORM ARGN PREPEND /clang:)
  endif()
  set(${result} ${ARGN} PARENT_SCOPE)
endfunction()

# Compensated arithmetic needs every operation rounded as it is written.
john_options(rounding -fno-fast-math -ffp-contract=off -fno-math-errno -fno-trapping-math)
target_compile_options(john_internal INTERFACE ${rounding})

if(MSVC)
  target_compile_options(john_internal INTERFACE /W4 /EHsc /bigobj $<$<BOOL:${JOHN_WERROR}>:/WX>)
  target_compile_definitions(john_internal INTERFACE _CRT_SECURE_NO_WARNINGS)
else()
  target_compile_options(john_internal INTERFACE
    -Wall -Wextra -Wno-psabi $<$<BOOL:${JOHN_WERROR}>:-Werror>)
endif()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #ifndef __x86_64__
  #error
  #endif
  int main() {}" JOHN_X86)

if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # On Windows, GCC spills wide vectors with aligned moves to a stack that it has not aligned (its
  # bug 54412). The assembler can undo that from binutils 2.38 on.
  target_compile_options(john_internal INTERFACE -Wa,-mbig-obj -Wa,-muse-unaligned-vector-move)
endif()
