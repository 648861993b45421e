strata_tool(USES strata_graph strata_state strata_report)
