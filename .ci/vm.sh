# shellcheck shell=bash
# The emulator and the kernels that the module is tested on. They come from Debian's packages, and
# are kept outside the checkout. No kernel is installed on this computer.

cache=${CESR_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/libcesr}
kernel_series=(6.1 6.12)

# Runs apt-get with package lists of our own, which have the source packages too.
private_apt() {
    local lists=$cache/apt
    local options=(-qq -o "Dir::Etc::sourcelist=$lists/sources.list" -o Dir::Etc::sourceparts=-
        -o "Dir::State::lists=$lists/lists" -o "Dir::Cache=$lists" -o APT::Sandbox::User=root
        -o APT::Update::Post-Invoke::=true)
    if [ -z "${lists_are_fresh-}" ]; then
        mkdir -p "$lists/lists/partial"
        # shellcheck disable=SC2016
        apt-get indextargets --format '$(REPO_URI) $(RELEASE) main' 'Origin: Debian' \
            'Identifier: Packages' | sort -u | sed 's/.*/deb &\ndeb-src &/' >"$lists/sources.list"
        apt-get "${options[@]}" update
        lists_are_fresh=yes
    fi
    apt-"$1" "${options[@]}" "${@:2}"
}

# dependencies PACKAGE PATTERN
dependencies() {
    private_apt cache depends -o quiet=0 "$1" | grep -o "Depends: $2.*" | cut -d ' ' -f 2
}

# unpack_packages FOLDER PACKAGE...
unpack_packages() {
    local package
    rm -rf "$1"
    mkdir -p "$1"
    pushd "$1" >/dev/null || return
    private_apt get download "${@:2}"
    for package in ./*.deb; do
        dpkg-deb --extract "$package" .
        rm "$package"
    done
    popd >/dev/null || return
}

# unpack_source PACKAGE: leaves Debian's source of the package in the folder 'source'.
unpack_source() {
    private_apt get source --download-only "$1"
    dpkg-source --no-check --extract ./*.dsc source >/dev/null
}

# build_qemu MACHINE: the machine is x86_64 or ppc64. The second also has the 32-bit processors,
# and only it runs them in parallel.
build_qemu() {
    local folder=$cache/qemu-2 file
    if [ ! -e "$folder/configured" ]; then
        step "Fetching QEMU's source into $folder"
        rm -rf "$folder"
        mkdir -p "$folder/build"
        pushd "$folder" >/dev/null || return
        unpack_source qemu
        echo "softmmu_ss.add(files('tsi148.c'))" >>source/hw/misc/meson.build
        touch source/hw/misc/tsi148.c
        # The guests need only one board each, and the other devices would double the time to build.
        echo CONFIG_I440FX=y >source/configs/devices/x86_64-softmmu/crate.mak
        echo CONFIG_E500PLAT=y >source/configs/devices/ppc64-softmmu/crate.mak
        cd build || return
        ../source/configure --target-list=x86_64-softmmu,ppc64-softmmu --without-default-features \
            --without-default-devices --with-devices-x86_64=crate --with-devices-ppc64=crate \
            --extra-cflags=-O1 --disable-docs --disable-tools --disable-werror --disable-debug-info \
            --with-git-submodules=ignore --disable-install-blobs --enable-fdt=system --enable-tcg \
            >configure.out
        popd >/dev/null || return
        touch "$folder/configured"
    fi
    for file in tsi148.c crate.h; do
        install --compare -m 644 "tests/vm/model/$file" "$folder/source/hw/misc/"
    done
    ninja -C "$folder/build" -j "$(nproc)" --quiet "qemu-system-$1"
}

# unpack_kernel NAME FAMILY [PACKAGE...]: unpacks the newest kernel of the family, its headers and
# the packages. Debian's linux-headers-FAMILY stands for those headers.
unpack_kernel() {
    local folder=$cache/linux-$1 headers
    step "Fetching Debian's Linux $1 into $folder"
    private_apt get check
    headers=$(dependencies "linux-headers-$2" linux-headers)
    # shellcheck disable=SC2046
    unpack_packages "$folder" "$headers" "${headers/headers/image}" "${@:3}" \
        $(dependencies "$headers" 'linux-\(headers\|kbuild\)')
    # The headers expect to be installed under /.
    sed -i "s| /usr/src/| $folder/usr/src/|" "$folder/usr/src/$headers/Makefile"
    rm -rf "$folder/lib/modules" "$folder/usr/lib/modules"
    ln -s "usr/src/$headers" "$folder/headers"
}

# fetch_kernel NAME: leaves vmlinuz and headers in its folder. The name is a series, which also gets
# source.tar.xz, or it is rt, for the PREEMPT_RT build of the first series.
fetch_kernel() {
    local folder=$cache/linux-$1
    if [ -e "$folder/vmlinuz" ]; then
        return
    fi
    case $1 in
    rt) unpack_kernel rt rt-amd64 ;;
    # The release's own series has no number in its package names.
    "${kernel_series[0]}") unpack_kernel "$1" amd64 "linux-source-$1" ;;
    *) unpack_kernel "$1" "$1-amd64" "linux-source-$1" ;;
    esac
    if [ "$1" != rt ]; then
        ln -s "usr/src/linux-source-$1.tar.xz" "$folder/source.tar.xz"
        tar -C "$folder" -xf "$folder/source.tar.xz" --strip-components=1 --wildcards \
            --no-wildcards-match-slash '*/drivers/staging/vme_user' '*/scripts/checkpatch.pl' \
            '*/scripts/spelling.txt' '*/scripts/const_structs.checkpatch'
    fi
    ln -sr "$folder"/boot/vmlinuz-* "$folder/vmlinuz"
}

# check_options WANTED CONFIGURATION: a configuration drops an option whose needs are not met.
check_options() {
    if grep '^CONFIG' "$1" | grep -v -x -F -f "$2"; then
        echo "The build did not take those options of $1." >&2
        return 1
    fi
}

# build_kernel NAME IMAGE [MAKE_OPTION...]: a small kernel, configured by tests/vm/NAME.config, with
# the VME subsystem built in. IMAGE is the path of the file that boots, in the kernel's tree.
build_kernel() {
    local folder=$cache/linux-$1 config=$PWD/tests/vm/$1.config
    if cmp --quiet "$config" "$folder/built-with"; then
        return
    fi
    step "Building the $1 kernel in $folder"
    if [ ! -e "$folder/vmlinuz" ]; then
        mkdir -p "$folder/headers"
        tar -C "$folder/headers" -xf "$cache/linux-${kernel_series[0]}/source.tar.xz" \
            --strip-components=1
    fi
    make -s -C "$folder/headers" "${@:3}" KCONFIG_ALLCONFIG="$config" allnoconfig
    check_options "$config" "$folder/headers/.config"
    make -s -C "$folder/headers" "${@:3}" -j "$(nproc)" "${2##*/}" modules
    ln -sf "headers/$2" "$folder/vmlinuz"
    cp "$config" "$folder/built-with"
}

# Debian has no package of BusyBox for 32-bit PowerPC.
build_powerpc_busybox() {
    local folder=$cache/busybox-powerpc config=$PWD/tests/vm/busybox.config
    local make=(make -s -C source CROSS_COMPILE=powerpc-linux-gnu-)
    if cmp --quiet "$config" "$folder/built-with"; then
        return
    fi
    step "Building BusyBox in $folder"
    rm -rf "$folder"
    mkdir -p "$folder"
    pushd "$folder" >/dev/null || return
    unpack_source busybox
    "${make[@]}" allnoconfig >build.out 2>&1
    # BusyBox's allnoconfig takes no options, so their lines are replaced afterwards.
    sed -n 's|^\(CONFIG_\w*\)=.*|/\\b\1\\b/c &|p' "$config" | sed -i -f - source/.config
    "${make[@]}" oldconfig </dev/null >>build.out 2>&1
    check_options "$config" source/.config
    "${make[@]}" -j "$(nproc)" >>build.out 2>&1 || { tail build.out && return 1; }
    popd >/dev/null || return
    cp "$config" "$folder/built-with"
}

# fetch_unstarted PACKAGE FILE: for one that would start a service if it were installed.
fetch_unstarted() {
    if [ ! -e "$cache/$1/$2" ]; then
        unpack_packages "$cache/$1" "$1"
    fi
}
