"""Builds the module for a kernel, and the root file system of a guest."""

import os
import pathlib
import re
import shutil
import subprocess

from harness import BUILD, ROOT

CACHE = pathlib.Path(os.environ["CESR_CACHE"])
PROGRAMS = ["mpmcompare", "mpmctl", "mpmdump", "mpmload", "mpmpoke",
            "mpmrestore", "mpmsave", "mpmxbp", "quads"]
TEST_PROGRAMS = ["port_tests", "client_tests", "device_tests", "c_calls",
                 "actor"]
PASSWORDS = """\
root:x:0:0::/:/bin/sh
operator:x:1000:100::/:/bin/sh
visitor:x:1001:101::/:/bin/sh
"""
GROUPS = "root:x:0:\ncesr:x:100:\nvisitors:x:101:\n"


def run(*command, **options):
    """Returns all that it prints."""
    result = subprocess.run([str(word) for word in command], check=False,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                            text=True, **options)
    assert result.returncode == 0, result.stdout
    return result.stdout


def copy_driver(folder):
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy2(ROOT / "Kbuild", folder)
    shutil.copytree(ROOT / "driver", folder / "driver", dirs_exist_ok=True)


def make_modules(kernel, *options):
    """Returns the folder that they are in, and what make printed."""
    folder = ROOT / "build/modules" / kernel
    linux = CACHE / f"linux-{kernel}"
    copy_driver(folder)
    if kernel != "debug" and not (folder / "vme/Kbuild").exists():
        run("driver/unpack-vme", linux / "source.tar.xz", cwd=folder)
    return folder, run("make", "-s", f"-j{os.cpu_count()}", "-C",
                       linux / "headers", f"M={folder}", *options)


def add(root, source, target=None):
    target = root / str(target or source).lstrip("/")
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, target)


def add_program(root, source, target):
    add(root, source, target)
    for library in re.findall(r"(/\S+) \(0x", run("ldd", source)):
        ours = library.startswith(str(BUILD))
        add(root, library, ours and f"usr/local/lib/{library.split('/')[-1]}")


def add_modules(root, kernel):
    folder, _ = make_modules(kernel)
    headers = CACHE / f"linux-{kernel}/headers"
    release = re.search('"(.*)"', (headers / "include/generated/utsrelease.h")
                        .read_text())[1]
    for module in [*folder.rglob("*.ko"),
                   *headers.glob("drivers/staging/vme_user/*.ko")]:
        add(root, module, f"lib/modules/{release}/{module.name}")
    for listing in ["order", "builtin", "builtin.modinfo"]:
        (root / f"lib/modules/{release}/modules.{listing}").touch()
    add_program(root, "/bin/kmod", "sbin/kmod")
    for name in ["modprobe", "depmod", "rmmod", "insmod"]:
        (root / "sbin" / name).symlink_to("kmod")
    add(root, ROOT / "udev/modprobe.conf", "etc/modprobe.d/cesr.conf")


def make_initramfs(kernel, folder, with_tests=True, with_tango=False):
    root = folder / "root"
    add(root, "/bin/busybox")
    # The shell of busybox would prefer its own modprobe to the real one.
    add_program(root, "/bin/dash", "bin/sh")
    add(root, ROOT / "tests/vm/guest/init", "init")
    add(root, ROOT / "examples/ring.db", "ring.db")
    add_modules(root, kernel)
    for name in PROGRAMS + (TEST_PROGRAMS if with_tests else []):
        add_program(root, BUILD / "bin" / name, f"usr/local/bin/{name}")
    if with_tests:
        add(root, ROOT / "tests/programs/calls.db", "calls.db")
        add(root, ROOT / "udev/60-cesr.rules",
            "etc/udev/rules.d/60-cesr.rules")
        add_program(root, CACHE / "udev/bin/udevadm", "sbin/udevadm")
        (root / "sbin/systemd-udevd").symlink_to("udevadm")
        run("i686-linux-gnu-gcc", "-static", "-Wall", "-Werror",
            f"-I{ROOT}/driver/uapi", ROOT / "tests/vm/guest/compat.c",
            "-o", root / "usr/local/bin/compat")
    if with_tango:
        add_program(root, BUILD / "bin/mpmtango", "usr/local/bin/mpmtango")
        [plugin] = BUILD.glob("lib/libcesr-tango-*.so")
        add_program(root, plugin, f"usr/local/lib/{plugin.name}")
        (root / "etc/hosts").write_text("127.0.0.1 localhost\n")
    (root / "etc/passwd").write_text(PASSWORDS)
    (root / "etc/group").write_text(GROUPS)
    for name in ["proc", "sys", "dev"]:
        (root / name).mkdir()
    run("chmod", "-R", "a+rX", root)
    run("sh", "-c", "find . | cpio --quiet -o -H newc -R 0:0 >../initramfs",
        cwd=root)
    return folder / "initramfs"
