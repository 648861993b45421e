add_library(test_support STATIC EXCLUDE_FROM_ALL support/main.cpp support/support.cpp)
target_compile_options(test_support PRIVATE -O0)
target_link_libraries(test_support PUBLIC strata_base)

add_executable(test_server EXCLUDE_FROM_ALL server/main.cpp)
target_compile_options(test_server PRIVATE -O0)
strata_link(test_server USES strata_base PACKAGES cpp-httplib)
set_target_properties(test_server PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/test-helpers)
add_dependencies(unit-tests test_server)

add_executable(render_reports EXCLUDE_FROM_ALL render/main.cpp)
target_compile_options(render_reports PRIVATE -O0)
target_link_libraries(render_reports PRIVATE strata_report)
set_target_properties(render_reports PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/test-helpers)
add_dependencies(unit-tests render_reports)

add_executable(simulation EXCLUDE_FROM_ALL simulation/main.cpp simulation/tree.cpp)
strata_link(simulation USES strata_scheduler strata_grapher)
set_target_properties(simulation PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/test-helpers)
