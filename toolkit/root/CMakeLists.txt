strata_library(USES strata_net strata_rpm lib::seccomp APART base.cpp)
strata_preloaded(one_commit INTO strata_root)
