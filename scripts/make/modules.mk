# Modules. Their components go through the pipeline, so its variables apply to them too.

## For build-module: a modulemd file, or a git repository as URL?#COMMIT
MODULE ?=
## Platforms and other modules to import first; empty for a platforms.yaml beside MODULE, if there is one
MODULE_IMPORTS ?=
## modulebuilder's configuration file
MODULE_CONFIG ?=
## Which components to build anew: all, changed-and-after or only-changed
REBUILD_STRATEGY ?=
## Further options for modulebuilder build, as shell words
MODULE_OPTIONS ?=

module_state = $(call option,state-dir,$(BUILD_DIR)/modules) $(call option,config,$(MODULE_CONFIG))
# modulebuilder chooses the folders of each run itself.
drop_option = $(subst $(call option,$(1),$(2)),,$(3))
module_pipeline_options = $(call drop_option,dir,$(SPECS_DIR),$(call drop_option,build-dir,$(BUILD_DIR),$(call \
    drop_option,out-dir,$(OUT_DIR),$(call drop_option,dry-run,n,$(common_options)))))

.PHONY: build-module

build-module: tools ## Build the module MODULE into OUT_DIR/modules
	@imports=$(call quote,$(MODULE_IMPORTS)); beside=$$(dirname -- $(call quote,$(MODULE)))/platforms.yaml; \
	    if [ -e "$$imports" ]; then set -- "$$imports"; elif [ -n "$$imports" ]; then set -- $$imports; \
	    elif [ -e "$$beside" ]; then set -- "$$beside"; fi; \
	    [ $$# = 0 ] || $(call tool,modulebuilder) import $(module_state) -- "$$@" >/dev/null
	@exec $(call tool,modulebuilder) build $(call option,input,$(MODULE)) $(module_state) \
	    $(call option,out-dir,$(OUT_DIR)/modules) $(call option,rebuild-strategy,$(REBUILD_STRATEGY)) \
	    $(module_pipeline_options) $(call option,parse-timeout,$(PARSE_TIMEOUT)) $(MODULE_OPTIONS) -- $(scheduler_options)
