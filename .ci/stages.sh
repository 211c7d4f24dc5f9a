# shellcheck shell=bash disable=SC2034,SC2154
# The stages of './dev test'. Each one prepares what it needs, so that it also runs by itself.

# 'lint' needs no build, so it comes first and a slip in the formatting fails at once.
quick_stages=(lint build suites tools)
# Together with the quick stages, these test every part of the product once.
slow_stages=(faults release network systemd vm install)
# These use whatever time the other stages leave.
background_stages=(emulator tidy)
# './dev test --all' adds these, which repeat tests on other builds, processors and kernels.
repeat_stages=(tidy-deep asan tsan no-unity uncached powerpc vm-6.12 vm-debug vm-rt vm-powerpc)

# Most tests spend more time waiting than computing, so more of them run than there are cores.
test_jobs=$(($(nproc) * 2))

# These C++ tests kill thousands of processes, and take as long as all the others together.
fault_tests='^(faults/|soak$)'

# run_suites FOLDER [CTEST_OPTION...]
run_suites() {
    ctest --test-dir "$1" --output-on-failure --no-tests=error --parallel "$test_jobs" "${@:2}" |
        grep -v -E '^ +Start +[0-9]+:|[. ] Passed +[0-9.]+ sec$'
}

# This is for builds in which a test takes ten times as long.
run_suites_sparsely() {
    echo "Here the faults suite stops its victims at every 7th access only."
    CESR_TEST_STRIDE=7 run_suites "$@"
}

# run_pytest JOBS [PYTEST_OPTION...]
run_pytest() {
    python -m pytest -n "$1" --dist loadgroup "${@:2}"
}

# run_guest_tests KERNEL PYTEST_OPTION...
run_guest_tests() {
    build_tests
    prepare_crate
    install_packages "${vm_test_packages[@]}"
    CESR_KERNELS=$1 run_pytest "$(nproc)" "${@:2}"
}

# run_module_tests KERNEL: leaves out the tests that need a network or cgroups in the guest, that
# depend on its speed, or that only read the source.
run_module_tests() {
    run_guest_tests "$1" tests/vm -m 'not powerpc' \
        --ignore=tests/vm/test_{build,cycles,gateway,systemd,vme_conformance}.py
}

build_for_powerpc() {
    install_packages "${powerpc_packages[@]}"
    build_in build/powerpc all -C .ci/cached.cmake --toolchain "$PWD/.ci/powerpc.cmake" \
        -DCESR_TESTS=ON -DCESR_TOOLS=ON -DCESR_PYTHON=OFF -DCESR_TANGO=OFF
}

stage_lint() {
    lint_quickly
    make_reference
}

stage_build() {
    build_tests
}

stage_suites() {
    build_tests
    run_suites build/release --exclude-regex "$fault_tests"
}

stage_faults() {
    build_tests
    run_suites build/release --tests-regex "$fault_tests"
    run_pytest "$test_jobs" tests -m slow
}

stage_tools() {
    build_tests
    run_pytest "$test_jobs" tests --ignore=tests/release \
        -m 'not (alone or installs or hosts or slow or systemd or vm)'
    run_pytest 0 tests -m alone
}

stage_release() {
    build_tests
    run_pytest "$(nproc)" tests/release -m 'not vm'
}

stage_network() {
    build_tests
    fetch_unstarted tango-db usr/lib/tango/DataBaseds
    run_pytest "$(nproc)" tests -m hosts
}

stage_systemd() {
    build_tests
    run_pytest "$test_jobs" tests/systemd -m systemd
}

stage_emulator() {
    prepare_crate
}

stage_vm() {
    run_guest_tests "${kernel_series[0]}" tests -m 'vm and not powerpc'
}

stage_install() {
    build_tests
    prepare_crate
    install_packages "${vm_test_packages[@]}" "${packaging_packages[@]}"
    CMAKE_GENERATOR=Ninja CMAKE_TOOLCHAIN_FILE=$PWD/.ci/cached.cmake \
        run_pytest "$(nproc)" tests -m installs
}

stage_tidy() {
    run_clang_tidy 4000
}

stage_tidy-deep() {
    run_clang_tidy 20000
}

stage_asan() {
    fetch_unstarted tango-db usr/lib/tango/DataBaseds
    build_in build/asan all -DCESR_TESTS=ON -DCESR_SANITIZE=address,undefined \
        -DCMAKE_BUILD_TYPE=Debug '-DCMAKE_CXX_FLAGS_DEBUG=-g1 -O1'
    # With this interception, the leak checker can crash on the Tango plugin's thread-local data.
    ASAN_OPTIONS=intercept_tls_get_addr=0 run_suites_sparsely build/asan
    CESR_BUILD=$PWD/build/asan run_pytest "$test_jobs" tests \
        -m 'not (unsanitized or installs or systemd or vm)'
}

stage_tsan() {
    # TSan does not follow fences. Ours order only the memory's words, which are atomic.
    build_in build/tsan threaded_tests -DCESR_TESTS=ON -DCESR_SANITIZE=thread -DCESR_TOOLS=OFF \
        -DCMAKE_BUILD_TYPE=Debug '-DCMAKE_CXX_FLAGS_DEBUG=-g1 -O1 -Wno-tsan'
    TSAN_OPTIONS=halt_on_error=1 run_suites build/tsan \
        --tests-regex '^(memory/|client/|channels/|soak$)'
}

stage_no-unity() {
    build_in build/no-unity all -DCESR_TESTS=ON -DCESR_WERROR=ON -DCMAKE_UNITY_BUILD=OFF \
        -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-O0
}

# This compiles the packages with Debian's own flags, and the by-hand build with make, as users do.
stage_uncached() {
    build_tests
    prepare_crate
    install_packages "${vm_test_packages[@]}"
    run_pytest "$(nproc)" tests/install -k 'test_packages or first_programs'
}

stage_powerpc() {
    build_tests
    build_for_powerpc
    run_suites_sparsely build/powerpc
    run_pytest 0 tests/vm/test_powerpc.py
}

stage_vm-6.12() {
    prepare_crate
    fetch_kernel 6.12
    run_guest_tests 6.12 tests/vm -m 'not powerpc'
}

stage_vm-debug() {
    prepare_crate
    install_packages "${kernel_packages[@]}"
    build_kernel debug arch/x86/boot/bzImage
    run_module_tests debug
}

stage_vm-rt() {
    prepare_crate
    fetch_kernel rt
    run_module_tests rt
}

stage_vm-powerpc() {
    prepare_crate
    build_for_powerpc
    install_packages "${kernel_packages[@]}"
    build_qemu ppc64
    build_kernel powerpc vmlinux ARCH=powerpc CROSS_COMPILE=powerpc-linux-gnu-
    build_powerpc_busybox
    run_module_tests powerpc
}
