strata_tool(USES strata_rpm PACKAGES modulemd-2.0 yaml-0.1 yaml-cpp)
