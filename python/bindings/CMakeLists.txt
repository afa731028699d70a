find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE john::ellipsoid)
target_compile_definitions(_core PRIVATE JOHN_VERSION="${PROJECT_VERSION}")
target_compile_options(_core PRIVATE -Wall -Wextra $<$<BOOL:${JOHN_WERROR}>:-Werror>)
install(TARGETS _core DESTINATION john_ellipsoid)
