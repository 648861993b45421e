strata_tool(USES strata_repo strata_graph strata_report)
