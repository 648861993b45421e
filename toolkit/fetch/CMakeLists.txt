strata_library(USES strata_rpm strata_settings ${CMAKE_DL_LIBS} PACKAGES libcurl libarchive expat zlib)
