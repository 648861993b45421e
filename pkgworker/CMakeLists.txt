strata_tool(USES strata_sandbox)
