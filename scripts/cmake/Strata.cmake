# Compiler settings, and the functions that each folder's CMakeLists.txt calls.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)

option(STRATA_WERROR "Treat compiler warnings as errors" OFF)
# Most of a file's compile time goes to the standard headers and their templates, which a folder can share.
option(CMAKE_UNITY_BUILD "Compile each folder as one unit" ON)

# Ours come first, so that the user's flags and build type win.
set(flags "-Wall -Wextra -Wconversion -Wno-missing-field-initializers")
if(NOT CMAKE_BUILD_TYPE)
    string(APPEND flags " -O2")
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # It reports overlapping copies inside std::string that cannot happen (GCC bug 105651).
    string(APPEND flags " -Wno-restrict")
elseif(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # It takes any function that is given a temporary for one that returns it.
    string(APPEND flags " -Wno-dangling-reference")
endif()
if(STRATA_WERROR)
    string(APPEND flags " -Werror")
endif()
set(CMAKE_CXX_FLAGS "${flags} ${CMAKE_CXX_FLAGS}")
# A tool loads only the libraries that it calls: start-up time counts once per build.
add_link_options(-Wl,--as-needed)
include_directories(${CMAKE_SOURCE_DIR})
# Some libraries ask for these, and precompiled headers serve only units that have the same. Any other unit is slower.
add_compile_options(-D_FILE_OFFSET_BITS=64 -pthread)
set(CMAKE_PCH_WARN_INVALID OFF)

# Decided once: a ccache that is installed later would change every command, and so compile everything again.
if(NOT DEFINED STRATA_CCACHE)
    find_program(ccache_program ccache)
    set(STRATA_CCACHE ${ccache_program} CACHE FILEPATH "ccache, if it is to be used")
endif()
if(STRATA_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_NOHASHDIR=1 CCACHE_SLOPPINESS=pch_defines,time_macros ${STRATA_CCACHE})
endif()

add_custom_target(unit-tests)

# The standard headers are compiled once for all tools. They hold nothing of ours, so no edit makes them again.
file(CONFIGURE OUTPUT standard_headers.cpp CONTENT "")
add_library(standard_headers OBJECT ${CMAKE_BINARY_DIR}/standard_headers.cpp)
set_target_properties(standard_headers PROPERTIES UNITY_BUILD OFF)
target_precompile_headers(standard_headers PRIVATE <algorithm> <array> <chrono> <deque> <filesystem> <functional> <map>
    <memory> <mutex> <optional> <set> <string> <unordered_map> <unordered_set> <variant> <vector>)

# Makes one unit of the sources of each folder. Those after APART stay units of their own, so that a tool which does
# not call them does not load the libraries that they call.
function(strata_group target)
    cmake_parse_arguments(ARG "" "" "APART" ${ARGN})
    set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
    get_target_property(sources ${target} SOURCES)
    foreach(source IN LISTS sources)
        file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${source})
        if(NOT name IN_LIST ARG_APART)
            get_filename_component(folder ${source} DIRECTORY)
            get_filename_component(group ${folder} NAME)
            set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
        endif()
    endforeach()
endfunction()

# A program that only tests and benchmarks run.
function(strata_test_program name folder)
    cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
    add_executable(${name} EXCLUDE_FROM_ALL ${ARG_SOURCES})
    target_link_libraries(${name} PRIVATE ${ARG_USES})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/${folder})
endfunction()

# The library strata_<folder> from every source below this folder but the mains,
# and test_<folder> from tests/<folder>/*.cpp where there are any.
function(strata_library)
    cmake_parse_arguments(ARG "" "" "USES;APART" ${ARGN})
    get_filename_component(name ${CMAKE_CURRENT_SOURCE_DIR} NAME)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
    list(FILTER sources EXCLUDE REGEX "main\\.cpp$")
    if(sources)
        add_library(strata_${name} STATIC ${sources})
        target_link_libraries(strata_${name} PUBLIC ${ARG_USES})
        target_precompile_headers(strata_${name} REUSE_FROM standard_headers)
        strata_group(strata_${name} APART ${ARG_APART})
    else()
        add_library(strata_${name} INTERFACE)
        target_link_libraries(strata_${name} INTERFACE ${ARG_USES})
    endif()

    file(GLOB_RECURSE tests CONFIGURE_DEPENDS ${CMAKE_SOURCE_DIR}/tests/${name}/*.cpp)
    if(tests)
        strata_test_program(test_${name} unit-tests SOURCES ${tests} USES strata_${name} test_support)
        strata_group(test_${name})
        target_compile_options(test_${name} PRIVATE -O0)
        add_dependencies(unit-tests test_${name})
    endif()
endfunction()

# Gives a library the header of `template`, with the text of `file` for @variable@.
function(strata_embed_text library variable file template)
    file(READ ${file} ${variable})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
    get_filename_component(header ${template} NAME_WLE)
    configure_file(${template} ${header} @ONLY)
    target_include_directories(${library} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
endfunction()

function(strata_program name source library)
    add_executable(${name} ${source})
    set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
    target_link_libraries(${name} PRIVATE ${library})
    target_precompile_headers(${name} REUSE_FROM standard_headers)
endfunction()

# strata_library(), and an executable named after the folder from its main.cpp.
function(strata_tool)
    get_filename_component(name ${CMAKE_CURRENT_SOURCE_DIR} NAME)
    strata_library(${ARGN})
    strata_program(${name} main.cpp strata_${name})
endfunction()

set(STRATA_EMBED ${CMAKE_SOURCE_DIR}/scripts/cmake/Embed.cmake)
set(STRATA_PRELOADED_FLAGS -std=c++20 -O2 -shared -fPIC -nostdlib -s -fno-builtin -fno-exceptions -fno-rtti
    -fno-stack-protector)

# A library of NAME_main.cpp that is preloaded into a root's programs. It runs on another system's C library, so none
# of the user's flags may reach it and it links nothing. strata::NAME_image() returns it, so the programs need no file.
function(strata_preloaded name)
    cmake_parse_arguments(ARG "" "INTO" "DEPENDS" ${ARGN})
    set(source ${CMAKE_CURRENT_SOURCE_DIR}/${name}_main.cpp)
    add_custom_command(OUTPUT ${name}_image.cpp
        DEPENDS ${source} ${ARG_DEPENDS} ${CMAKE_SOURCE_DIR}/toolkit/util/bare_libc.hpp ${STRATA_EMBED}
        COMMAND ${CMAKE_CXX_COMPILER} ${STRATA_PRELOADED_FLAGS} -I${CMAKE_SOURCE_DIR} -Wall -Wextra -Wconversion
            $<$<BOOL:${STRATA_WERROR}>:-Werror> -o ${name}.so ${source}
        COMMAND ${CMAKE_COMMAND} -DINPUT=${name}.so -DNAME=${name}_image -P ${STRATA_EMBED}
        COMMAND_EXPAND_LISTS VERBATIM)
    target_sources(${ARG_INTO} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name}_image.cpp)
    # Never built: it gives clang-tidy a command for the file.
    add_library(preloaded_${name} OBJECT EXCLUDE_FROM_ALL ${source})
    set_target_properties(preloaded_${name} PROPERTIES UNITY_BUILD OFF)
endfunction()
