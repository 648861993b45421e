# The pipeline. Make orders the stages, and each tool decides by content whether it has work.

## Folder of specs: nested, flat, or .src.rpm files
SPECS_DIR ?= examples/SPECS
## Folder for intermediate files, logs and caches
BUILD_DIR ?= build
## Folder for RPMS and SRPMS
OUT_DIR ?= out
## Value of %dist, as .azl3
DIST_TAG ?=
## Architecture to build for; empty for this machine's
TARGET_ARCH ?=
## Specs or packages to build; empty for all
PACKAGE_BUILD_LIST ?=
## Picks one set of versions and builds just that, as "app ~golang-1.22 !legacy"
REQUEST ?=
## Specs or packages to build even if unchanged
PACKAGE_REBUILD_LIST ?=
## Specs or packages never to build
PACKAGE_IGNORE_LIST ?=
## Builds at a time; 0 for one per processor
CONCURRENT_PACKAGE_BUILDS ?= 0
## y starts no build after one has failed
STOP_ON_PKG_FAIL ?= n
## Further attempts at a failed build
PACKAGE_BUILD_RETRIES ?= 0
## Longest time for one build, as 90s or 8h
PACKAGE_BUILD_TIMEOUT ?= 8h
## Longest time for parsing one spec
PARSE_TIMEOUT ?= 60s
## How many levels of dependents a change rebuilds; empty for all
MAX_CASCADING_REBUILDS ?=
## y rebuilds dependents even if a rebuild changed nothing
FORCE_CASCADE ?= n
## y only says what would be built, and why
DRY_RUN ?= n
## y runs %check sections; so does a TEST_RUN_LIST
RUN_CHECK ?=
## Specs whose tests run; empty for all
TEST_RUN_LIST ?=
## Conditionals to turn on: NAME or SPEC:NAME
WITH ?=
## Conditionals to turn off
WITHOUT ?=
## Macro files for parsing and building
EXTRA_MACROS_FILES ?=
## Folder under /usr/lib/rpm whose macros and rpmrc apply
RPM_VENDOR ?=
## Folders or URLs that hold source archives
SOURCE_URL ?=
## What to do with a spec's signatures.json: enforce, skip or update
SRPM_FILE_SIGNATURE_HANDLING ?= enforce
## File of packages that the base has, though specs make them too
TOOLCHAIN_MANIFEST ?=
## Archive of a system to use as the base, in place of the host
WORKER_TAR ?=
## File of packages to install from the repositories as the base
WORKER_MANIFEST ?=
## Packages that are part of every root
BASE_PACKAGES ?=
## File of further capabilities that the base has
BASE_PROVIDES ?=
## Local folder for bases, layers and running builds; empty for BUILD_DIR/roots
ROOTS_DIR ?=
## .repo files, folders of RPMs or URLs
REPO_LIST ?=
## The upstream repository
BASE_REPO ?=
## The upstream preview repository
PREVIEW_REPO ?=
## y uses PREVIEW_REPO
USE_PREVIEW_REPO ?= n
## y uses no repository over the network
DISABLE_UPSTREAM_REPOS ?= n
## Value of $releasever in .repo files
RELEASE_VERSION ?=
## Packages that win a choice of providers, best first
PREFER ?=
## y stops as soon as an RPM or a source cannot be had
STOP_ON_FETCH_FAIL ?= n
## A lock from an earlier run: use exactly its outside RPMs
PACKAGE_CACHE_SUMMARY ?=
## Client certificate for HTTPS
TLS_CERT ?=
## Key of the client certificate
TLS_KEY ?=
## Certificate authority for HTTPS
CA_CERT ?=
## How long a server may stay silent
FETCH_TIMEOUT ?= 30s
## y keeps a compiler cache for each package
USE_CCACHE ?= n
## n keeps the trees of successful builds
CLEANUP_PACKAGE_BUILDS ?= y
## Where builds run: local or slurm
RUNNER ?= local
## Folder or URL of a build cache that machines share
BUILD_CACHE ?=
## y adds nothing to BUILD_CACHE
BUILD_CACHE_READ_ONLY ?= n
## error, warn, info or debug
LOG_LEVEL ?= info
## Size that make gc leaves the caches
CACHE_LIMIT ?= 10G
## The package for make shell
PACKAGE ?=

# $(call options,FLAG:VARIABLE ...)
options = $(foreach pair,$(1),$(call option,$(firstword $(subst :, ,$(pair))),$($(lastword $(subst :, ,$(pair))))))

common_options = $(call options,dir:SPECS_DIR build-dir:BUILD_DIR out-dir:OUT_DIR dist-tag:DIST_TAG \
    target-arch:TARGET_ARCH packages:PACKAGE_BUILD_LIST rebuild-packages:PACKAGE_REBUILD_LIST \
    ignored-packages:PACKAGE_IGNORE_LIST dry-run:DRY_RUN run-check:RUN_CHECK tests:TEST_RUN_LIST with:WITH \
    without:WITHOUT macros-file:EXTRA_MACROS_FILES rpm-vendor:RPM_VENDOR source-url:SOURCE_URL \
    signature-handling:SRPM_FILE_SIGNATURE_HANDLING toolchain-manifest:TOOLCHAIN_MANIFEST worker-tar:WORKER_TAR \
    worker-manifest:WORKER_MANIFEST base-packages:BASE_PACKAGES base-provides:BASE_PROVIDES roots-dir:ROOTS_DIR \
    repo:REPO_LIST base-repo:BASE_REPO preview-repo:PREVIEW_REPO use-preview-repo:USE_PREVIEW_REPO \
    disable-upstream-repos:DISABLE_UPSTREAM_REPOS releasever:RELEASE_VERSION prefer:PREFER \
    stop-on-fetch-fail:STOP_ON_FETCH_FAIL input-summary-file:PACKAGE_CACHE_SUMMARY tls-cert:TLS_CERT tls-key:TLS_KEY \
    ca-cert:CA_CERT fetch-timeout:FETCH_TIMEOUT log-level:LOG_LEVEL)
scheduler_options = $(call options,workers:CONCURRENT_PACKAGE_BUILDS stop-on-failure:STOP_ON_PKG_FAIL \
    retries:PACKAGE_BUILD_RETRIES timeout:PACKAGE_BUILD_TIMEOUT max-cascading-rebuilds:MAX_CASCADING_REBUILDS \
    force-cascade:FORCE_CASCADE use-ccache:USE_CCACHE cleanup:CLEANUP_PACKAGE_BUILDS runner:RUNNER \
    build-cache:BUILD_CACHE build-cache-read-only:BUILD_CACHE_READ_ONLY)

tool = $(call quote,$(BIN)/$(1))
artifact = $(call quote,$(BUILD_DIR)/pkg_artifacts/$(1))

# One lock spans all stages of a run, so that two runs cannot mix their files. The shell becomes the last stage.
locked = mkdir -p $(call quote,$(BUILD_DIR)) && exec 9>>$(call quote,$(BUILD_DIR)/run.lock) && \
    { flock -n 9 || { echo "Waiting for the other run that uses" $(call quote,$(BUILD_DIR)) >&2; flock 9; }; }
parse_stage = $(call tool,specreader) $(common_options) $(call options,parse-timeout:PARSE_TIMEOUT) \
    --versions-output $(call artifact,macros.releaseversions)
# A request leaves fewer specs for the graph, and names the goal for the later stages.
solve_stage = $(call tool,pkgsolver) --specs $(call artifact,specs.json) --output $(call artifact,selected.json) \
    --goal-output $(call artifact,request_goal.txt) $(call options,prefer:PREFER log-level:LOG_LEVEL) \
    -- $(call quote,$(REQUEST))
request_goal = $(if $(strip $(REQUEST)),--packages "$$(cat $(call artifact,request_goal.txt))")
graph_stages = $(parse_stage) && $(if $(request_goal),$(solve_stage) &&) \
    $(call tool,grapher) $(common_options) $(if $(request_goal),--input $(call artifact,selected.json))
fetch_stages = $(graph_stages) && $(call tool,graphpkgfetcher) $(common_options) $(request_goal)
schedule = $(call tool,scheduler) $(common_options) $(request_goal) $(scheduler_options)

.PHONY: build-packages parse-specs graph workplan graph-cache input-srpms shell gc clean

build-packages: tools ## Build the specs of SPECS_DIR into OUT_DIR
	@$(locked) && $(fetch_stages) && exec $(schedule)

parse-specs: tools ## Write specs.json and macros.releaseversions
	@$(locked) && exec $(parse_stage)

graph: tools ## Write graph.dot
	@$(locked) && $(graph_stages)

workplan: graph ## The same as graph

graph-cache: tools ## Write cached_graph.dot, and download what the builds will need
	@$(locked) && $(fetch_stages)

input-srpms: tools ## Pack SRPMs into BUILD_DIR/INTERMEDIATE_SRPMS without building
	@$(locked) && $(graph_stages) && exec $(schedule) --input $(call artifact,graph.dot) --srpms-only

shell: tools ## Open a shell in the root of PACKAGE, with its failed build tree if there is one
	@$(if $(PACKAGE),,echo "error: say which package: make shell PACKAGE=name" >&2; exit 2)
	@($(locked) && $(fetch_stages) && $(schedule) --hold $(call quote,$(PACKAGE)) \
	    --held-job $(call quote,$(BUILD_DIR)/cache/shell.json)) </dev/null
	@$(call tool,pkgworker) --job $(call quote,$(BUILD_DIR)/cache/shell.json)

gc: tools ## Remove the oldest cache entries beyond CACHE_LIMIT
	@$(locked) && $(call tool,cachecleaner) $(common_options) $(call options,limit:CACHE_LIMIT)

# Without the tools nothing can have been built, so they are not compiled just for this.
clean: ## Remove the built RPMs, logs and caches; the compiled tools stay
	@[ ! -x $(call tool,cachecleaner) ] || { $(locked) && $(call tool,cachecleaner) $(common_options) --all; }
