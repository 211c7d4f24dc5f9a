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

# start_clang_tidy BUILD_FOLDER: it runs in the background, on whatever time the tests leave.
start_clang_tidy() {
    tidy_log=$1/clang-tidy.log
    # The kernel's and QEMU's own builds check what is compiled inside them.
    project_files '*.c' '*.cpp' ':!driver' ':!tests/vm/model/*.c' ':!tests/vm/guest/compat.c' |
        nice -n 19 xargs -P "$(nproc)" -n 1 clang-tidy -p "$1" --quiet \
            --extra-arg=-Wno-unknown-warning-option --extra-arg=-fno-caret-diagnostics \
            >"$tidy_log" 2>&1 &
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
