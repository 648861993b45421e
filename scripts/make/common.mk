# What every fragment uses. A "##" comment after a target, or on the line before a variable, is its help text.

# Users' values may hold any character, so each reaches the shell as one quoted word.
quote = '$(subst ','\'',$(1))'
# $(call option,name,value): nothing when the value is empty.
option = $(if $(2),--$(1)=$(call quote,$(2)))

.PHONY: help
help: ## List the targets and variables
	@awk '/^[a-z-]+:.*## / { sub(/:.*## /, "\t"); split($$0, f, "\t"); targets = targets sprintf("  %-18s %s\n", f[1], f[2]) } \
	    /^[A-Z_]+ *\?=/ && text { variables = variables sprintf("  %-30s %s%s\n", $$1, text, $$3 == "" ? "" : " [" $$3 "]") } \
	    { text = /^## / ? substr($$0, 4) : "" } \
	    END { printf "Targets:\n%s\nVariables [default]:\n%s", targets, variables }' \
	    $(call quote,$(STRATA_HOME))/scripts/make/*.mk
