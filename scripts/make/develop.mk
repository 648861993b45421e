# Compiling and checking Strata itself.

## n forbids installing missing system packages
INSTALL_DEPS ?= y
## Benchmarks to run, by their names in scripts/bench; empty for all
BENCH ?=
## Other programs' answers, for the tests and benchmarks that compare with them
REFERENCE_DIR ?= ../shared/reference

export INSTALL_DEPS
with_reference = REFERENCE_DIR="$$(realpath -m $(call quote,$(REFERENCE_DIR)))"
quick_tests = tests/e2e/*_test.sh $(TOOLS_DIR)/unit-tests/*
benchmarks = $(or $(BENCH),$(filter-out lib,$(basename $(notdir $(sort $(wildcard scripts/bench/*.sh))))))

.PHONY: configure tools test-tools test test-all lint bench

$(TOOLS_DIR)/packages.stamp: scripts/packages.txt
	@scripts/install-deps run build examples
	@mkdir -p $(@D) && touch $@

$(TOOLS_DIR)/build.ninja: | $(TOOLS_DIR)/packages.stamp
	@cmake -S . -B $(TOOLS_DIR) -G Ninja --log-level=WARNING >&2

configure: $(TOOLS_DIR)/packages.stamp $(TOOLS_DIR)/build.ninja

tools: configure ## Compile the tools into build/tools/bin
	@scripts/compile $(TOOLS_DIR)

test-tools: tools
	@scripts/install-deps test
	@ninja -C $(TOOLS_DIR) unit-tests >&2

test: test-tools ## Run the unit and end-to-end tests
	@$(with_reference) scripts/run-tests $(quick_tests)

test-all: test-tools ## Run those, and the tests that need Slurm, RabbitMQ, nginx, Chromium or debootstrap
	@scripts/install-deps heavy
	@$(with_reference) scripts/run-tests $(wildcard tests/heavy/*_test.sh) $(quick_tests)

lint: configure ## Check all code with clang-format, clang-tidy and shellcheck
	@scripts/install-deps test lint
	@scripts/lint

bench: tools ## Measure speed beside baselines
	@scripts/install-deps bench
	@for name in $(benchmarks); do $(with_reference) bash scripts/bench/$$name.sh || exit; done
