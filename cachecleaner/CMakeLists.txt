strata_tool(USES strata_sandbox strata_store)
