strata_library(USES strata_net strata_rpm lib::seccomp APART base.cpp)
strata_preloaded(quick_database INTO strata_root)
