# Points out variables and targets that Strata does not know. With known names alone, no process is started.

define newline


endef
fragments_text := $(foreach name,$(notdir $(filter %.mk,$(MAKEFILE_LIST))),$(file <$(STRATA_HOME)/scripts/make/$(name)))
# $(call undeclared,NAMES): those for which no fragment has a "NAME ?=" line.
undeclared = $(strip $(foreach name,$(1),$(if $(findstring $(newline)$(name) ?=,$(fragments_text)),,$(call quote,$(name)))))
check_names = $(call quote,$(STRATA_HOME)/scripts/check-names)

unknown_given := $(call undeclared,$(foreach name,$(.VARIABLES),$(if $(findstring command,$(origin $(name))),$(name))))
# An installed copy names the variables of strata.mk in `settings`.
unknown_settings := $(call undeclared,$(settings))
$(if $(unknown_given),$(shell $(check_names) variables $(unknown_given)))
$(if $(unknown_settings),$(shell $(check_names) settings $(unknown_settings)))

.DEFAULT:
	@$(check_names) target $(call quote,$@)
