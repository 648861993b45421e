#!/bin/bash
# What Make says of variables and targets that Strata does not know.
# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

warnings_of() {
    { make -C "$ROOT" help "$@" >/dev/null; } 2>&1
}

test_a_misspelt_variable_gets_the_nearest_name() {
    expect_equal "$(warnings_of PACKAGE_BULID_LIST=a)" "warning: PACKAGE_BULID_LIST is not a variable of Strata
  Did you mean PACKAGE_BUILD_LIST?"
    warnings_of SPEC_DIR=a run_check=y CONFIG_FIEL=a "IT'S=a" >warnings
    expect_in warnings "Did you mean SPECS_DIR?" "Did you mean RUN_CHECK?" "IT'S is not a variable" \
        "Did you mean CONFIG_FILE? That one is not supported either."
    expect_in <(warnings_of FLAVOUR=a) 'The target "help" lists them.'
}

test_an_unsupported_variable_gets_advice() {
    expect_equal "$(warnings_of CHROOT_DIR=a)" "warning: CHROOT_DIR is an Azure Linux variable that Strata does not support
  Use ROOTS_DIR."
}

test_advice_names_only_what_exists() {
    make -C "$ROOT" help >known
    grep '^[A-Z]' "$ROOT/scripts/unsupported-names.txt" | grep -oE '[A-Z]+(_[A-Z]+)+|"[a-z-]+"' | while read -r name; do
        expect_in known "  ${name//\"/} "
    done
}

test_known_variables_start_no_process() {
    mkdir scripts
    cp "$ROOT/Makefile" .
    cp -r "$ROOT/scripts/make" scripts
    printf '#!/bin/sh\ntouch started\n' >scripts/check-names
    chmod +x scripts/check-names
    mapfile -t all < <(make help | sed -n '/^Variables/,$s/^  \([A-Z_]*\) .*/\1=/p')
    ((${#all[@]} > 40))
    make help "${all[@]}" >/dev/null
    [[ ! -e started ]]
    make help UNKNOWN= >/dev/null
    [[ -e started ]]
}

test_the_environment_is_not_checked() {
    expect_equal "$(CHROOT_DIR=a warnings_of CXX=clang++ https_proxy=)" ""
}

test_an_unknown_target_is_refused_with_advice() {
    expect_status 2 make -C "$ROOT" build-package
    expect_in stderr "Did you mean build-packages?"
    expect_status 2 make -C "$ROOT" iso
    expect_in stderr "iso is an Azure Linux target" "not images"
}

run_tests "$@"
