strata_library(USES Threads::Threads simdjson PACKAGES fmt libcrypto sqlite3)
set_source_files_properties(cli.cpp PROPERTIES COMPILE_DEFINITIONS "STRATA_VERSION=\"${PROJECT_VERSION}\"")
