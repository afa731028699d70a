find_package(benchmark REQUIRED)

add_executable(john_micro limits.cpp pass.cpp steps.cpp)
target_link_libraries(john_micro PRIVATE john_private john_internal benchmark::benchmark_main)
target_compile_definitions(john_micro PRIVATE $<$<BOOL:${JOHN_X86}>:JOHN_X86>)
set_source_files_properties(limits.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
