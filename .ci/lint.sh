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
    project_files '*.sh' '*.bash' '*.postinst' dev .ci/run driver/unpack-vme driver/dkms.conf \
        tests/vm/guest/init | xargs shellcheck --external-sources
    project_files '*.py' '*.pyi' | xargs /usr/bin/python3 -m flake8
    project_files '*.py' '*.pyi' ':!tests' | xargs /usr/bin/python3 -m mypy --strict --cache-dir=build/mypy
}

tidy_build=build/tidy

# unite NAME PATTERN...: makes one unit of the files. Most of clang-tidy's time goes to the headers
# that they share, and its analyser follows a unit into its files only under such a name.
unite() {
    project_files "${@:2}" | awk -v root="$PWD" '
        { printf "#define main main_%d\n#include \"%s/%s\"\n#undef main\n", NR, root, $0 }
        ' >"$tidy_build/UnifiedSource-$1.cpp"
    echo "$tidy_build/UnifiedSource-$1.cpp"
}

# The kernel's and QEMU's own builds check what is compiled inside them.
tidy_units() {
    unite lib-lower 'lib/port/*.cpp' 'lib/database/*.cpp' 'lib/request/*.cpp' 'lib/source/*.cpp'
    unite lib-upper 'lib/client/*.cpp' 'lib/processor/*.cpp' 'lib/bindings/*.cpp' \
        'lib/remote/*.cpp' ':!lib/remote/tango_orb.cpp' ':!lib/remote/tango_transport.cpp'
    unite tests 'tests/*.cpp' ':!tests/support/main.cpp' ':!tests/client/allocation_test.cpp'
    unite tools 'tools/*.cpp' ':!tools/mpmwatch/screen.cpp' ':!tools/mpmtango/tango'
    unite tango 'tools/mpmtango/tango/*.cpp' lib/remote/tango_{orb,transport}.cpp
    unite examples 'examples/*.cpp' bench/probe.cpp
    project_files tests/client/allocation_test.cpp 'tests/programs/*.c' bench/tango_probe.cpp \
        tools/mpmwatch/screen.cpp python/native.cpp
}

# tidy UNIT
tidy() {
    local settings=.clang-tidy flags=(-std=c++20)
    case $1 in
    *-tests.cpp | tests/*) settings=tests/.clang-tidy ;;&
    *-tools.cpp | *-tango.cpp | tools/* | bench/* | python/*) settings=tools/.clang-tidy ;;&
    *.c) flags=(-std=c99 -D_POSIX_C_SOURCE=200809L) ;;
    *-tools.cpp) flags+=(-DCESR_MODBUS=1 -isystem /usr/include/modbus) ;;
    python/*) flags+=(-isystem "$(echo /usr/include/python3.*)") ;;
    *-tango.cpp | bench/*) flags+=(-isystem /usr/include/tango) ;;
    esac
    # The analyser's usual 225,000 steps for each function take many minutes.
    flags+=(-Xclang -analyzer-config -Xclang max-nodes=20000)
    clang-tidy --quiet --config-file="$settings" "$1" -- "${flags[@]}" -fno-caret-diagnostics \
        -Wall -Wextra -I{include,lib,tools,tests,driver/uapi} -DCESR_{VERSION,FUZZ_SEEDS,PLUGIN,TO_LIBRARIES}='""'
}

# It runs in the background, on whatever time the tests leave.
start_clang_tidy() {
    mkdir -p "$tidy_build"
    tidy_log=$tidy_build/log
    export -f tidy
    # shellcheck disable=SC2016
    tidy_units | nice -n 19 xargs -P "$(nproc)" -n 1 bash -c 'tidy "$0"' >"$tidy_log" 2>&1 &
    tidy_process=$!
    trap 'kill "$tidy_process" 2>/dev/null' EXIT
}

finish_clang_tidy() {
    local status=0
    wait "$tidy_process" || status=$?
    trap - EXIT
    cat "$tidy_log"
    return "$status"
}
