strata_library(USES strata_base)
