strata_library(USES strata_graph strata_net strata_rpm lib::seccomp APART base.cpp)
