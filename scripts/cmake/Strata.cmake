# Compiler settings, and the functions that each folder's CMakeLists.txt calls.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)

option(STRATA_WERROR "Treat compiler warnings as errors" ON)
# GCC 12 reports overlapping copies inside std::string that cannot happen (its bug 105651), hence -Wno-restrict.
add_compile_options(-O2 -Wall -Wextra -Wconversion -Wno-missing-field-initializers
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict> $<$<BOOL:${STRATA_WERROR}>:-Werror>)
# A tool loads only the libraries that it calls: start-up time counts once per build.
add_link_options(-Wl,--as-needed)
include_directories(${CMAKE_SOURCE_DIR})

find_program(CCACHE ccache)
if(CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${CMAKE_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${CCACHE})
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
add_custom_target(unit-tests)

# Links a target to USES (our own targets, or plain library names) and PACKAGES (pkg-config modules).
function(strata_link target)
    cmake_parse_arguments(ARG "" "" "USES;PACKAGES" ${ARGN})
    target_link_libraries(${target} PUBLIC ${ARG_USES})
    foreach(package IN LISTS ARG_PACKAGES)
        string(MAKE_C_IDENTIFIER ${package} prefix)
        if(NOT TARGET PkgConfig::${prefix})
            pkg_check_modules(${prefix} REQUIRED QUIET IMPORTED_TARGET GLOBAL ${package})
        endif()
        target_link_libraries(${target} PUBLIC PkgConfig::${prefix})
    endforeach()
endfunction()

# The library strata_<folder> from every source below this folder but main.cpp,
# and test_<folder> from tests/<folder>/*.cpp where there are any.
function(strata_library)
    get_filename_component(name ${CMAKE_CURRENT_SOURCE_DIR} NAME)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
    list(FILTER sources EXCLUDE REGEX "main\\.cpp$")
    add_library(strata_${name} STATIC ${sources})
    strata_link(strata_${name} ${ARGN})

    file(GLOB_RECURSE tests CONFIGURE_DEPENDS ${CMAKE_SOURCE_DIR}/tests/${name}/*.cpp)
    if(tests)
        add_executable(test_${name} EXCLUDE_FROM_ALL ${tests})
        target_link_libraries(test_${name} PRIVATE strata_${name} test_support)
        target_compile_options(test_${name} PRIVATE -O0)
        set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/unit-tests)
        add_dependencies(unit-tests test_${name})
    endif()
endfunction()

# strata_library(), and an executable named after the folder from its main.cpp.
function(strata_tool)
    get_filename_component(name ${CMAKE_CURRENT_SOURCE_DIR} NAME)
    strata_library(${ARGN})
    add_executable(${name} main.cpp)
    target_link_libraries(${name} PRIVATE strata_${name})
endfunction()
