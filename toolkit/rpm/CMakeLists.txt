strata_library(USES strata_util lib::solvext lib::solv lib::rpm)

strata_embed_text(strata_rpm NAMING_RULES naming_rules.txt naming_rules.hpp.in)
