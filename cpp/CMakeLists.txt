# Settings for code that sees the private headers.
add_library(john_internal INTERFACE)
target_include_directories(john_internal INTERFACE src include)
target_compile_features(john_internal INTERFACE cxx_std_17)
target_link_libraries(john_internal INTERFACE Eigen3::Eigen)
# Eigen's templates get a namespace of their own here. Otherwise the linker could exchange them for
# a caller's, compiled with another instruction set and alignment.
target_compile_definitions(john_internal INTERFACE Eigen=JohnEigen EIGEN_DONT_PARALLELIZE)
# Compensated arithmetic needs every operation rounded as it is written.
target_compile_options(john_internal INTERFACE
  -fno-fast-math -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra
  $<$<BOOL:${JOHN_WERROR}>:-Werror>)

file(GLOB sources CONFIGURE_DEPENDS src/*/*.cpp)
list(FILTER sources EXCLUDE REGEX "kernels/table.cpp$")
add_library(john_ellipsoid ${sources})
add_library(john::ellipsoid ALIAS john_ellipsoid)
set_target_properties(john_ellipsoid PROPERTIES
  EXPORT_NAME ellipsoid POSITION_INDEPENDENT_CODE ON
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
if(NOT BUILD_SHARED_LIBS)
  set_target_properties(john_ellipsoid PROPERTIES CXX_VISIBILITY_PRESET hidden)
endif()
target_include_directories(john_ellipsoid PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(john_ellipsoid PUBLIC cxx_std_17)
target_link_libraries(john_ellipsoid
  PUBLIC Eigen3::Eigen
  PRIVATE $<BUILD_INTERFACE:john_internal> Threads::Threads)
# One translation unit per folder parses and instantiates Eigen far fewer times.
option(JOHN_UNITY "Compile each folder as one translation unit" ON)
set_target_properties(john_ellipsoid PROPERTIES UNITY_BUILD ${JOHN_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME group)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
if(JOHN_SANITIZE)
  target_link_options(john_ellipsoid INTERFACE -fsanitize=address,undefined)
endif()

function(john_add_kernels name)
  string(TOUPPER ${name} upper)
  add_library(john_${name} OBJECT src/kernels/table.cpp)
  set_target_properties(john_${name} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_link_libraries(john_${name} PRIVATE john_internal)
  target_compile_definitions(john_${name} PRIVATE
    JOHN_TARGET=${name} JOHN_TARGET_NAME="${name}" JOHN_TARGET_${upper})
  target_compile_options(john_${name} PRIVATE ${ARGN})
  target_sources(john_ellipsoid PRIVATE $<TARGET_OBJECTS:john_${name}>)
endfunction()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #ifndef __x86_64__
  #error
  #endif
  int main() {}" JOHN_X86)
john_add_kernels(portable)
if(JOHN_X86)
  john_add_kernels(avx2 -mavx2 -mfma)
  john_add_kernels(avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl)
  target_compile_definitions(john_ellipsoid PRIVATE JOHN_X86)
endif()

if(NOT SKBUILD)
  include(GNUInstallDirs)
  include(CMakePackageConfigHelpers)
  set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/JohnEllipsoid)
  install(TARGETS john_ellipsoid EXPORT JohnEllipsoid INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY include/john TYPE INCLUDE)
  install(EXPORT JohnEllipsoid NAMESPACE john:: FILE JohnEllipsoidTargets.cmake DESTINATION ${config_dir})
  configure_package_config_file(cmake/JohnEllipsoidConfig.cmake.in JohnEllipsoidConfig.cmake
    INSTALL_DESTINATION ${config_dir})
  write_basic_package_version_file(JohnEllipsoidConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES
    ${CMAKE_CURRENT_BINARY_DIR}/JohnEllipsoidConfig.cmake
    ${CMAKE_CURRENT_BINARY_DIR}/JohnEllipsoidConfigVersion.cmake
    DESTINATION ${config_dir})
endif()
