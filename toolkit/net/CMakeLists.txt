strata_library(USES strata_config strata_rpm ${CMAKE_DL_LIBS} lib::curl lib::archive lib::zlib
    APART archive.cpp compress.cpp soundness.cpp)
