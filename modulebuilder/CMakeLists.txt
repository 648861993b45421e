strata_tool(USES strata_sandbox PACKAGES modulemd-2.0 yaml-0.1 yaml-cpp cpp-httplib librabbitmq)
