add_library(test_support STATIC EXCLUDE_FROM_ALL support/main.cpp support/support.cpp)
target_compile_options(test_support PRIVATE -O0)
target_link_libraries(test_support PUBLIC strata_base)

add_executable(test_server EXCLUDE_FROM_ALL server/main.cpp)
target_compile_options(test_server PRIVATE -O0)
strata_link(test_server USES strata_base PACKAGES cpp-httplib)
set_target_properties(test_server PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/test-helpers)
add_dependencies(unit-tests test_server)
