strata_library(USES strata_rpm strata_settings)
