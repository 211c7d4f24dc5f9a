"""Installs the packages on a private overlay of this system, and uses them."""

import os
import re
import shutil
import subprocess

import pytest

import image
from crate import make_crate_memory
from gateways import free_port
from guest import Guest, boot_options
from harness import ROOT, TOOLS
from manual import assert_same_output, blocks_of, session_of

# The tests share one build of the packages.
pytestmark = [pytest.mark.installs, pytest.mark.xdist_group("packages")]

# Nothing outlives the mount namespace. There is no /sys, and no checkout.
ENTER = """
mount -t tmpfs none layers
mkdir layers/{upper,work,root}
mount -t overlay none -o lowerdir=/,upperdir=layers/upper,workdir=layers/work \
    layers/root
for folder in /dev /proc "$CESR_CACHE" "$PWD"; do
    mkdir -p "layers/root$folder"
    mount --rbind "$folder" "layers/root$folder"
done
if [ -d "layers/root$1" ]; then mount -t tmpfs none "layers/root$1"; fi
exec chroot layers/root bash -ec 'cd "$0"; . ./script' "$PWD"
"""

CONSUMER = """
cmake_minimum_required(VERSION 3.22)
project(consumer CXX Fortran)
{finding}
add_executable(quads /usr/share/cesr/examples/quads.cpp)
add_executable(look ../look.f90)
target_link_libraries(quads cesr::cesr)
target_link_libraries(look cesr::cesr)
"""


@pytest.fixture(scope="module")
def packages():
    subprocess.run([ROOT / "dev", "package"], check=True, timeout=1500)
    return ROOT / "build/packages"


@pytest.fixture
def install(site, packages):
    as_root = [] if os.geteuid() == 0 else ["sudo", "-n", "-E"]
    if site.run("env", *as_root, "unshare", "--mount", "true",
                code=None).returncode != 0:
        pytest.skip("installing on an overlay takes root")

    def run(names, script, before=""):
        for name in names:
            shutil.copy(*packages.glob(f"{name}_*.deb"), site.folder)
        (site.folder / "layers").mkdir()
        site.source(f"export PATH=/usr/sbin:/usr/bin:/sbin:/bin\n{before}\n"
                    "unset CMAKE_TOOLCHAIN_FILE\n"
                    "dpkg --install ./*.deb >&2\n"
                    "trap 'mpmctl down >&2 || true' EXIT\n" + script, "script")
        return site.run(*as_root, "unshare", "--mount", "bash", "-ec", ENTER,
                        "bash", ROOT, timeout=900).stdout
    return run


ALL_BUT_THE_MODULE = ["libcesr0", "libcesr-dev", "cesr-tools", "python3-cesr"]


def test_a_program_is_built_by_each_route_and_runs(site, install):
    origin = site.folder / "origin"
    shutil.copytree(ROOT, origin,
                    ignore=shutil.ignore_patterns("build", ".git"))
    site.source("program look\nuse cesr\n"
                "print '(i0)', vnumbr('CSR QUAD CUR')\nend", "look.f90")
    for name, finding in [
            ("found", "find_package(cesr 0.1 REQUIRED)"),
            ("fetched", "include(FetchContent)\nFetchContent_Declare(cesr "
             f"GIT_REPOSITORY file://{origin} GIT_TAG main)\n"
             "FetchContent_MakeAvailable(cesr)")]:
        (site.folder / name).mkdir()
        site.source(CONSUMER.format(finding=finding), f"{name}/CMakeLists.txt")
    output = install(ALL_BUT_THE_MODULE, """
        git config --global --add safe.directory '*'
        git -C origin init -q -b main
        git -C origin add .
        git -C origin -c user.name=test -c user.email=test@localhost \
            commit -q -m source
        mpmctl up --config /usr/share/cesr/examples/ring.conf >&2
        g++ -std=c++20 /usr/share/cesr/examples/quads.cpp \
            $(pkg-config --cflags --libs cesr)
        ./a.out
        gfortran -I$(pkg-config --variable=fmoddir cesr) look.f90 \
            $(pkg-config --libs cesr)
        ./a.out
        for route in found fetched; do
            cmake -S $route -B /opt/$route -G Ninja >&2
            cmake --build /opt/$route >&2
            /opt/$route/quads
            /opt/$route/look
            ldd /opt/$route/quads | grep -o 'libcesr.so.0 => /[a-z]*'
        done
        gcc origin/tests/api/programs/mpmnet_calls.c \
            $(pkg-config --cflags cesr) -lmpmnet
        python3 -c 'import ctypes
print(ctypes.CDLL("libmpmnet.so").vnumbr_c(b"SYN MAILBOX"))'
        id -un cesr
        dpkg-deb --contents cesr-tools_*.deb >contents""")
    worked = "set 98 quadrupoles on 2 processors; 98 read back as set"
    assert output.replace("/usr", "/lib").splitlines() == [
        worked, "98", worked, "98", "libcesr.so.0 => /lib",
        worked, "98", "libcesr.so.0 => /opt", "100", "cesr"]
    contents = (site.folder / "contents").read_text()
    for unit in ["cesr", "cesr-controller", "cesr-run", "cesr-run-controller"]:
        assert f"./lib/systemd/system/{unit}@.service" in contents
    assert "tango" not in contents + site.run(
        "dpkg-deb", "--info", *site.folder.glob("cesr-tools_*.deb")).stdout
    for tool in set(TOOLS) - {"mpmtango"}:
        assert f"/man1/{tool}.1.gz\n" in contents
        assert f"/completions/{tool}\n" in contents


def test_the_gateway_and_its_clients(install):
    listen = f"127.0.0.1:{free_port()}"
    names = [*ALL_BUT_THE_MODULE, "libcesr0-tango", "cesr-tango"]
    output = install(names, f"""
        mpmctl up /usr/share/cesr/examples/ring.db >&2
        coproc mpmtango --listen {listen} --allow-write 'SYN*' 127.0.0.1
        trap "kill $!; mpmctl down >&2" EXIT
        read -r <&"$COPROC"
        mpmpoke --mpm tango://{listen} 'SYN MAILBOX' 1 5
        python3 -c 'import cesr
print(cesr.Mpm("tango://{listen}").node("SYN MAILBOX").get(last=1))'
        dpkg --listfiles cesr-tango | grep -o '[^/]*tango[.@].*'""")
    assert output.split() == ["[5]", "cesr-tango@.service", "mpmtango.1.gz"]


# A reader types more slowly than the simulators start, and quits the console.
AS_A_READER = """
ip link set lo up
trap 'mpmctl down >&2 || true; kill $(jobs -p) 2>/dev/null || true' EXIT
mpmwatch() { command mpmwatch --for 1 "$@" >console; }
mpmctl() {
    for port in 5020 5025 5027; do
        until [ "$1" != up ] || ss -Hltn "sport = $port" | grep -q .; do
            sleep 0.1
        done
    done
    command mpmctl "$@"
}
"""


def test_the_tutorial(site, install):
    """It has a network of its own, because its simulators' ports are fixed."""
    script, expected = session_of(blocks_of(ROOT / "docs/tutorial.md"))
    site.source(AS_A_READER + script, "tutorial")
    output = install(["libcesr0", "cesr-tools", "python3-cesr"],
                     "timeout 120 unshare --net bash -e tutorial")
    assert_same_output(site, output, expected)
    assert "Main\t7.25\t7.25\tok" in (site.folder / "console").read_text()
    plot = (site.folder / "lab.svg").read_text()
    for text in ["COIL CUR 1, Main", "mbar", "\xb0C", ">OPEN<"]:
        assert text in plot


LOAD_AT_BOOT = "/lib/systemd/systemd-modules-load"
# The package of a kernel's headers ends by running this hook.
A_LATER_KERNEL = """
mkdir /lib/modules/6.99.0-1-amd64
cp -P /lib/modules/{release}/build /lib/modules/6.99.0-1-amd64
/etc/kernel/header_postinst.d/dkms 6.99.0-1-amd64 >later 2>&1 || true
"""


def boot_with_the_package(site, modules):
    """Boots a guest that has the package's files, and the modules' folder."""
    root = site.folder / "root"
    site.run("dpkg-deb", "--extract", *site.folder.glob("*.deb"), root)
    shutil.move(modules, root / "lib/modules")
    image.add_basics(root)
    image.add_x86_programs(root, image.PROGRAMS)
    image.add_udev(root)
    image.add_program(root, LOAD_AT_BOOT, LOAD_AT_BOOT)
    for name in ["modprobe.d", "modules-load.d"]:
        (root / "etc" / name).mkdir()
    make_crate_memory(site)
    initramfs = image.pack(root, site.folder / "initramfs")
    return Guest("6.1", site.address, [1, 2, 3], site.folder / "guest",
                 boot_options("6.1", initramfs))


def loading_commands():
    """Returns the manual's, with the package's example and our ports in it."""
    [block] = [text for _, text, _ in blocks_of(ROOT / "docs/vme.md")
               if "modules-load.d" in text]
    copy, *rest = block.replace(
        "udev/", "/usr/share/doc/cesr-mpm-dkms/examples/").splitlines()
    return [copy, "sed -i 's/^#\\(options cesr_mpm ports=\\).*/\\11,2,3/' "
            "/etc/modprobe.d/cesr.conf", *rest]


def test_dkms_asks_for_the_source_and_builds_a_module_that_works(
        site, install):
    linux = image.CACHE / "linux-6.1"
    release = image.release_of("6.1")
    output = install(["cesr-mpm-dkms"], """
        dkms status cesr-mpm
        ls /lib/modules/*/updates/dkms
        getent group cesr | cut -d : -f 1
        cp -a /lib/modules modules
        """ + A_LATER_KERNEL.format(release=release), before=f"""
        rm -rf /lib/modules /etc/dkms/framework.conf* /usr/src/linux-source-*
        mkdir -p /lib/modules/{release}
        ln -s {linux}/headers /lib/modules/{release}/build
        if dpkg --install ./*.deb >first 2>&1; then exit 1; fi
        ln -s {linux}/source.tar.xz /usr/src/linux-source-6.1.tar.xz""")
    for name, series in [("first", "6.1"), ("later", "6.99")]:
        assert f"apt-get install linux-source-{series}\n" in \
            (site.folder / name).read_text()
    status, *rest = output.splitlines()
    assert re.fullmatch(rf"cesr-mpm/[\d.]+, {release}, \w+: installed", status)
    assert rest == ["cesr_mpm.ko", "vme.ko", "vme_tsi148.ko", "vme_user.ko",
                    "cesr"]

    guest = boot_with_the_package(site, site.folder / "modules")
    try:
        guest.wait_for_shell()
        guest.run("systemd-udevd --daemon 2>/dev/null")
        for command in loading_commands():
            guest.run(command)
        use = ("udevadm settle && su operator -c "
               "'mpmctl up ring.db && quads && mpmctl down'")
        assert "98 read back as set" in guest.run(use)
        assert "Permission denied" in guest.run("su visitor -c mpmdump", 1)
        guest.wait_until("rmmod cesr_mpm")
        guest.run(f"rmmod vme_tsi148 && {LOAD_AT_BOOT}")
        assert "98 read back as set" in guest.run(use)
        assert guest.warnings() == []
    finally:
        guest.power_off()
        # 'mpmctl down' would wait for the guest's semaphores.
        site.file.unlink()
