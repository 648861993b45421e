strata_library(USES strata_net strata_rpm lib::expat lib::yaml)
