strata_library(USES strata_base PACKAGES libsolvext libsolv rpm)
