strata_tool(USES strata_protocol strata_parse)
