include(cmake/Flags.cmake)

file(GLOB sources CONFIGURE_DEPENDS src/*/*.cpp)
list(FILTER sources EXCLUDE REGEX "kernels/table.cpp$")
add_library(john_ellipsoid ${sources})
add_library(john::ellipsoid ALIAS john_ellipsoid)
set_target_properties(john_ellipsoid PROPERTIES
  EXPORT_NAME ellipsoid POSITION_INDEPENDENT_CODE ON DEFINE_SYMBOL JOHN_BUILDING
  CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_include_directories(john_ellipsoid PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(john_ellipsoid PUBLIC cxx_std_17)
# A parent's Eigen is in no export set, so the installed package looks for its own.
target_link_libraries(john_ellipsoid
  PUBLIC $<BUILD_INTERFACE:Eigen3::Eigen>
  PRIVATE $<BUILD_INTERFACE:john_internal> Threads::Threads)
if(JOHN_SANITIZE)
  target_link_options(john_ellipsoid INTERFACE -fsanitize=address,undefined)
endif()

# One translation unit per folder parses and instantiates Eigen far fewer times.
set_target_properties(john_ellipsoid PROPERTIES UNITY_BUILD ${JOHN_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME group)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()

function(john_add_kernels name)
  string(TOUPPER ${name} upper)
  add_library(john_${name} OBJECT src/kernels/table.cpp)
  set_target_properties(john_${name} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_link_libraries(john_${name} PRIVATE john_internal)
  target_compile_definitions(john_${name} PRIVATE
    JOHN_TARGET=${name} JOHN_TARGET_NAME="${name}" JOHN_TARGET_${upper})
  john_options(instructions ${ARGN})
  target_compile_options(john_${name} PRIVATE ${instructions})
  set(kernels ${kernels} $<TARGET_OBJECTS:john_${name}> PARENT_SCOPE)
endfunction()

set(kernels)
john_add_kernels(portable)
if(JOHN_X86)
  john_add_kernels(avx2 -mavx2 -mfma)
  john_add_kernels(avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl)
  target_compile_definitions(john_ellipsoid PRIVATE JOHN_X86)
endif()
target_sources(john_ellipsoid PRIVATE ${kernels})

# A shared library exports only the public interface. The bindings, tests and benchmarks go beyond
# that, so they link john_private: the same objects, as an archive.
if(BUILD_SHARED_LIBS)
  target_compile_definitions(john_ellipsoid PUBLIC JOHN_SHARED)
  add_library(john_private STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:john_ellipsoid> ${kernels})
  set_target_properties(john_private PROPERTIES LINKER_LANGUAGE CXX)
else()
  add_library(john_private ALIAS john_ellipsoid)
endif()

if(JOHN_INSTALL)
  include(cmake/Install.cmake)
endif()
