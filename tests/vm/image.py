"""Builds the module for a kernel, and the root file system of a guest."""

import fcntl
import os
import pathlib
import re
import shutil
import subprocess

from harness import BUILD, ROOT

CACHE = pathlib.Path(os.environ["CESR_CACHE"])
KERNELS = os.environ.get("CESR_KERNELS", "6.1 6.12").split()
# These kernels are built here, with the VME subsystem. The rest are Debian's.
OWN_KERNELS = ["debug", "powerpc"]
POWERPC_BUILD = ROOT / "build/powerpc"
POWERPC_SYSTEM = pathlib.Path("/usr/powerpc-linux-gnu")
PROGRAMS = ["mpmchan", "mpmcompare", "mpmctl", "mpmdump", "mpmload",
            "mpmpoke", "mpmrestore", "mpmsave", "mpmxbp", "quads"]
TEST_PROGRAMS = ["memory_tests", "client_tests", "device_tests", "c_calls",
                 "actor", "puppet_worker"]
PASSWORDS = """\
root:x:0:0::/:/bin/sh
operator:x:1000:100::/:/bin/sh
visitor:x:1001:101::/:/bin/sh
"""
GROUPS = "root:x:0:\ncesr:x:100:\nvisitors:x:101:\n"


def run(*command, **options):
    """Runs a command that must succeed, and returns all that it prints."""
    result = subprocess.run([str(word) for word in command], check=False,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                            text=True, **options)
    assert result.returncode == 0, result.stdout
    return result.stdout


def series_of(kernel):
    """Returns the series of Linux whose source the kernel was built from."""
    return kernel if kernel[0].isdigit() else "6.1"


def release_of(kernel):
    """Returns what 'uname -r' prints on the kernel."""
    header = CACHE / f"linux-{kernel}/headers/include/generated/utsrelease.h"
    return re.search('"(.*)"', header.read_text())[1]


def make(kernel, folder, *options):
    """Runs the kernel's make in the folder, and returns what it prints."""
    if kernel == "powerpc":
        options += ("ARCH=powerpc", "CROSS_COMPILE=powerpc-linux-gnu-")
    environment = {
        **os.environ, "PATH": f"/usr/lib/ccache:{os.environ['PATH']}",
        "CCACHE_DIR": str(CACHE / "ccache"),
        "CCACHE_SLOPPINESS": "include_file_ctime,include_file_mtime,locale"}
    # ccache knows a file by its path, so every folder takes a turn at one.
    link = CACHE / f"modules-{kernel}"
    with open(f"{link}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        link.unlink(missing_ok=True)
        link.symlink_to(folder)
        # Nothing reads debug information, which is slow to make and to load.
        return run("make", "-s", f"-j{os.cpu_count()}", "-C",
                   CACHE / f"linux-{kernel}/headers", f"M={link}", "W=1",
                   "KCFLAGS=-g0", "CONFIG_DEBUG_INFO_BTF_MODULES=", *options,
                   env=environment)


def driver_objects():
    return [f"driver/{path.stem}.o" for path in ROOT.glob("driver/*.c")]


def build_modules(kernel, folder):
    """Builds the module, and the VME subsystem if the kernel lacks it.

    What the compiler says of the driver's own files is kept in driver.log.
    """
    shutil.copy(ROOT / "Kbuild", folder)
    shutil.copytree(ROOT / "driver", folder / "driver")
    # W=1 would warn that Kbuild searches a folder which is not there.
    (folder / "vme").mkdir()
    if kernel not in OWN_KERNELS:
        # The script would take many seconds to search Linux's whole tarball,
        # so it gets a tarball of the part that the cache has unpacked.
        run("tar", "-C", CACHE, "-cf", folder / "linux.tar",
            f"linux-{series_of(kernel)}/drivers/staging/vme_user")
        run("driver/unpack-vme", "linux.tar", cwd=folder)
    (folder / "driver.log").write_text(make(kernel, folder, *driver_objects()))
    make(kernel, folder)


def check_with_sparse(kernel, folder):
    """Returns what sparse says of the driver that was built in the folder."""
    return make(kernel, folder, "C=2", *driver_objects())


def add(root, source, target=None):
    """Copies a file into the image, at the target or else at its own path."""
    target = root / str(target or source).lstrip("/")
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, target)


def add_program(root, source, target):
    """Copies a program into the image, with the libraries that it needs."""
    add(root, source, target)
    for library in re.findall(r"(/\S+) \(0x", run("ldd", source)):
        ours = library.startswith(str(BUILD))
        add(root, library, ours and f"usr/local/lib/{library.split('/')[-1]}")


def add_modules(root, kernel, folder):
    """Adds the modules that were built in the folder, and their settings."""
    headers = CACHE / f"linux-{kernel}/headers"
    place = f"lib/modules/{release_of(kernel)}"
    for module in [*folder.rglob("*.ko"),
                   *headers.glob("drivers/staging/vme_user/*.ko")]:
        add(root, module, f"{place}/{module.name}")
    for listing in ["order", "builtin", "builtin.modinfo"]:
        (root / place / f"modules.{listing}").touch()
    run("/sbin/depmod", "--basedir", root, release_of(kernel))
    add(root, ROOT / "udev/modprobe.conf", "etc/modprobe.d/cesr.conf")
    if kernel == "powerpc":
        # BusyBox's modprobe knows no softdep, so it is told of a plain one.
        run("sed", "-i", "/^vme_tsi148/!s/$/ vme_tsi148.ko/",
            root / place / "modules.dep")


def add_udev(root):
    add_program(root, CACHE / "udev/bin/udevadm", "sbin/udevadm")
    (root / "sbin/systemd-udevd").symlink_to("udevadm")


def add_x86_programs(root, names):
    add(root, "/bin/busybox")
    # The shell of busybox would prefer its own modprobe to the real one.
    add_program(root, "/bin/dash", "bin/sh")
    add_program(root, "/bin/kmod", "sbin/kmod")
    for name in ["modprobe", "rmmod", "insmod"]:
        (root / "sbin" / name).symlink_to("kmod")
    for name in names:
        add_program(root, BUILD / "bin" / name, f"usr/local/bin/{name}")


def add_x86_test_programs(root):
    """Adds what only the x86 guests have: udev, Tango and a 32-bit program."""
    add(root, ROOT / "udev/60-cesr.rules", "etc/udev/rules.d/60-cesr.rules")
    add_udev(root)
    run("i686-linux-gnu-gcc", "-static", "-Wall", "-Werror",
        f"-I{ROOT}/driver/uapi", ROOT / "tests/vm/guest/compat.c",
        "-o", root / "usr/local/bin/compat")
    add_program(root, BUILD / "bin/mpmtango", "usr/local/bin/mpmtango")
    [plugin] = BUILD.glob("lib/libcesr-tango-*.so")
    add_program(root, plugin, f"usr/local/lib/{plugin.name}")


def add_powerpc_programs(root, names):
    add(root, CACHE / "busybox-powerpc/source/busybox", "bin/busybox")
    for library in ["ld.so.1", "libatomic.so.1", "libc.so.6", "libgcc_s.so.1",
                    "libm.so.6", "libstdc++.so.6"]:
        add(root, POWERPC_SYSTEM / "lib" / library, f"lib/{library}")
    add(root, POWERPC_BUILD / "lib/libcesr.so.0", "usr/local/lib/libcesr.so.0")
    for name in names:
        add(root, POWERPC_BUILD / "bin" / name, f"usr/local/bin/{name}")


def add_basics(root):
    """Adds the files that every guest has, whatever its programs are."""
    add(root, ROOT / "tests/vm/guest/init", "init")
    add(root, ROOT / "examples/ring.db", "ring.db")
    add(root, ROOT / "tests/api/programs/calls.db", "calls.db")
    for name in ["proc", "sys", "dev", "etc"]:
        (root / name).mkdir(exist_ok=True)
    (root / "etc/hosts").write_text("127.0.0.1 localhost\n")
    (root / "etc/passwd").write_text(PASSWORDS)
    (root / "etc/group").write_text(GROUPS)


def pack(root, initramfs):
    """Moves the files into the image. They replace any that it already has."""
    run("chmod", "-R", "a+rX", root)
    run("sh", "-c", 'find . | cpio --quiet -o -H newc -R 0:0 >>"$0"',
        initramfs, cwd=root)
    shutil.rmtree(root)
    return initramfs


def make_initramfs(kernel, modules, folder, with_tests=True):
    """Makes the image in the folder, and returns its path."""
    root = folder / "root"
    add_basics(root)
    add_modules(root, kernel, modules)
    names = PROGRAMS + (TEST_PROGRAMS if with_tests else [])
    if kernel == "powerpc":
        add_powerpc_programs(root, names)
    else:
        add_x86_programs(root, names)
        if with_tests:
            add_x86_test_programs(root)
    return pack(root, folder / "initramfs")
