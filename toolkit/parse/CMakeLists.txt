strata_library(USES strata_root)

# The helper runs on another system's C library, so none of the user's flags may reach it and it links nothing.
# It is compiled into the programs, which then need no file of it.
set(helper ${CMAKE_CURRENT_SOURCE_DIR}/helper_main.cpp)
add_custom_command(OUTPUT helper_image.cpp DEPENDS ${helper} wire.hpp ${CMAKE_SOURCE_DIR}/scripts/cmake/Embed.cmake
    COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -O2 -I${CMAKE_SOURCE_DIR} -shared -fPIC -nostdlib -s -fno-exceptions
        -fno-rtti -fno-stack-protector -U_FORTIFY_SOURCE -Wall -Wextra -Wconversion $<$<BOOL:${STRATA_WERROR}>:-Werror>
        -o helper.so ${helper}
    COMMAND ${CMAKE_COMMAND} -DINPUT=helper.so -DNAME=helper_image -P ${CMAKE_SOURCE_DIR}/scripts/cmake/Embed.cmake
    COMMAND_EXPAND_LISTS VERBATIM)
target_sources(strata_parse PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/helper_image.cpp)
# Never built: it gives clang-tidy a command for the file.
add_library(parse_helper OBJECT EXCLUDE_FROM_ALL ${helper})
set_target_properties(parse_helper PROPERTIES UNITY_BUILD OFF)
