strata_library(USES strata_root)
strata_preloaded(helper INTO strata_parse DEPENDS wire.hpp)

# Its source is compiled into the programs too, for other architectures.
set(helper ${CMAKE_CURRENT_SOURCE_DIR}/helper_main.cpp)
add_custom_command(OUTPUT helper_source.cpp DEPENDS helper_image.cpp
    COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -E -P -nostdinc -I${CMAKE_SOURCE_DIR} -o helper.ii ${helper}
    COMMAND ${CMAKE_COMMAND} -DINPUT=helper.ii -DNAME=helper_source -P ${STRATA_EMBED}
    VERBATIM)
target_sources(strata_parse PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/helper_source.cpp)
list(JOIN STRATA_PRELOADED_FLAGS " " flags)
target_compile_definitions(strata_parse PRIVATE "STRATA_HELPER_FLAGS=\"${flags}\"")
