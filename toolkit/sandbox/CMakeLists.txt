strata_library(USES strata_fetch strata_rpm)
