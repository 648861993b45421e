strata_library(USES strata_root)

# The helper runs on another system's C library, so none of the user's flags may reach it and it links nothing.
# It is compiled into the programs, which then need no file of it, and so is its source, for other architectures.
set(helper ${CMAKE_CURRENT_SOURCE_DIR}/helper_main.cpp)
set(embed -P ${CMAKE_SOURCE_DIR}/scripts/cmake/Embed.cmake)
set(flags -std=c++20 -O2 -shared -fPIC -nostdlib -s -fno-builtin -fno-exceptions -fno-rtti -fno-stack-protector)
add_custom_command(OUTPUT helper_image.cpp helper_source.cpp
    DEPENDS ${helper} helper_libc.hpp wire.hpp ${CMAKE_SOURCE_DIR}/scripts/cmake/Embed.cmake
    COMMAND ${CMAKE_CXX_COMPILER} ${flags} -I${CMAKE_SOURCE_DIR} -Wall -Wextra -Wconversion
        $<$<BOOL:${STRATA_WERROR}>:-Werror> -o helper.so ${helper}
    COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -E -P -nostdinc -I${CMAKE_SOURCE_DIR} -o helper.ii ${helper}
    COMMAND ${CMAKE_COMMAND} -DINPUT=helper.so -DNAME=helper_image ${embed}
    COMMAND ${CMAKE_COMMAND} -DINPUT=helper.ii -DNAME=helper_source ${embed}
    COMMAND_EXPAND_LISTS VERBATIM)
target_sources(strata_parse PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/helper_image.cpp
    ${CMAKE_CURRENT_BINARY_DIR}/helper_source.cpp)
list(JOIN flags " " flags)
target_compile_definitions(strata_parse PRIVATE "STRATA_HELPER_FLAGS=\"${flags}\"")
# Never built: it gives clang-tidy a command for the file.
add_library(parse_helper OBJECT EXCLUDE_FROM_ALL ${helper})
set_target_properties(parse_helper PROPERTIES UNITY_BUILD OFF)
