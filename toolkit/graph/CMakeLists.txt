strata_library(USES strata_rpm)
