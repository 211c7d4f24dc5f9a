# shellcheck shell=bash disable=SC2034
# The Debian packages that ./dev needs.

build_packages=(cmake ninja-build g++ gfortran libfmt-dev libcli11-dev nlohmann-json3-dev
    pkg-config libncurses-dev libsqlite3-dev pybind11-dev python3-dev python3-numpy
    libtango-dev)
docs_packages=(doxygen)
# From version 21 on, clang-tidy skips the system's headers, which makes it several times faster.
clang_tidy=clang-tidy-22
test_packages=("${docs_packages[@]}" "$clang_tidy" abigail-tools catch2 ccache make python3-pytest
    python3-pytest-xdist strace git clang-format shellcheck flake8 mypy systemd tmux groff-base
    python3-pymodbus python3-serial-asyncio python3-tango iproute2 mariadb-server-core
    mariadb-client-core libmariadb3 dbus-daemon faketime iceoryx libiceoryx-posh-dev)
packaging_packages=(build-essential debhelper dh-dkms dh-python git adduser python3-pip python3-venv)
fuzz_packages=(clang libclang-rt-dev)
vm_packages=(dpkg-dev xz-utils bzip2 make meson pkg-config libglib2.0-dev libpixman-1-dev libfdt-dev
    zlib1g-dev qemu-system-data seabios busybox-static cpio kmod libelf1 pahole python3-pytest)
vm_test_packages=(sparse dkms gcc-i686-linux-gnu libc6-dev-i386-cross)
powerpc_packages=(qemu-user g++-powerpc-linux-gnu)
kernel_packages=(bc bison flex libelf-dev libssl-dev)

install_packages() {
    local package missing=() as_root=()
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian. See that you have what it calls: $*" >&2
        return
    fi
    for package in "$@"; do
        if [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" != installed ]; then
            missing+=("$package")
        fi
    done
    if [ ${#missing[@]} -eq 0 ]; then
        return
    fi
    if [ "$(id -u)" -ne 0 ]; then
        if ! command -v sudo >/dev/null; then
            echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}
