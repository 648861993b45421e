add_library(test_support STATIC EXCLUDE_FROM_ALL support/main.cpp support/support.cpp)
target_compile_options(test_support PRIVATE -O0)
target_link_libraries(test_support PUBLIC strata_base)
