find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
set_target_properties(_core PROPERTIES UNITY_BUILD ${JOHN_UNITY})
target_link_libraries(_core PRIVATE john::ellipsoid john_internal)
target_compile_definitions(_core PRIVATE JOHN_VERSION="${PROJECT_VERSION}")
install(TARGETS _core DESTINATION john_ellipsoid)
