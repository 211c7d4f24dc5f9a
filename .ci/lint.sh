# shellcheck shell=bash
# The linters that ./dev runs.

# The files that match, committed or not.
project_files() {
    git ls-files --cached --others --exclude-standard -- "$@" | while read -r file; do
        if [ -e "$file" ]; then echo "$file"; fi
    done
}

lint_quickly() {
    project_files '*.c' '*.h' '*.cpp' '*.hpp' | xargs clang-format --dry-run --Werror
    project_files '*.sh' dev .ci/run driver/unpack-vme driver/dkms.conf tests/vm/guest/init |
        xargs shellcheck --external-sources
    project_files '*.py' | xargs /usr/bin/python3 -m flake8
    project_files '*.py' ':!tests' | xargs /usr/bin/python3 -m mypy --strict --cache-dir=build/mypy
}

# tidy UNIT: with the settings of the folder that the unit was made from.
tidy() {
    local settings=${1#"$tidy_build"/}
    settings=${settings%%/*}/.clang-tidy
    [ -e "$settings" ] || settings=.clang-tidy
    clang-tidy -p "$tidy_build" --quiet --config-file="$settings" "$1" \
        --extra-arg=-Wno-unknown-warning-option --extra-arg=-fno-caret-diagnostics
}

# It runs in the background, on whatever time the tests leave. It is given CMake's units, a target's
# files together, since most of its time goes to the headers that they share. The kernel's and QEMU's
# own builds check what is compiled inside them.
start_clang_tidy() {
    # The analyser follows a unit into its files only under this name.
    export tidy_build=build/UnifiedSource
    export -f tidy
    tidy_log=$tidy_build/clang-tidy.log
    rm -rf "$tidy_build"
    cmake -S . -B "$tidy_build" -G Ninja -DCESR_TESTS=ON >/dev/null
    # shellcheck disable=SC2016
    find "$tidy_build" -name 'unity_*' |
        nice -n 19 xargs -P "$(nproc)" -n 1 bash -c 'tidy "$0"' >"$tidy_log" 2>&1 &
    tidy_process=$!
    trap 'kill "$tidy_process"' EXIT
}

finish_clang_tidy() {
    local status=0
    wait "$tidy_process" || status=$?
    trap - EXIT
    cat "$tidy_log"
    return "$status"
}
