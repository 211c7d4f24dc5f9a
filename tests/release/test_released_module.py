"""Gives today's module, in a guest, what each release left or would ask."""

import importlib.util
import os
import shutil
import tarfile

import pytest

from baselines import RAM, install, replace_once, run, set_word, word_at
from harness import ROOT

pytestmark = [pytest.mark.vm, pytest.mark.unsanitized]

if "CESR_CACHE" not in os.environ:
    pytest.skip("$CESR_CACHE must name the folder of the emulator",
                allow_module_level=True)

# The fixtures of tests/vm build the module and boot it once for both folders.
spec = importlib.util.spec_from_file_location("guest_fixtures",
                                              ROOT / "tests/vm/conftest.py")
fixtures = importlib.util.module_from_spec(spec)
spec.loader.exec_module(fixtures)
make_once, built_modules = fixtures.make_once, fixtures.built_modules
kernel, start_guest = fixtures.kernel, fixtures.start_guest
boot = fixtures.boot

# These are offsets in the file of a crate, which has 4 MiB of RAM: port 1's
# ledger, and the semaphore that processor 1 holds while it runs.
LEDGER = RAM + 0x3000 + 0x800
PROCESSOR_SEMAPHORE = RAM + 0x400000 + 0x100 + 64
FREE_RAM = 0x100000


def copy_to_guest(site, guest, *paths):
    """Passes files through free RAM, which is faster than the serial line."""
    archive = site.folder / "files.tar.gz"
    with tarfile.open(archive, "w:gz", compresslevel=1) as tar:
        for path in paths:
            tar.add(path, path.name)
    content = archive.read_bytes()
    with site.file.open("r+b") as memory:
        memory.seek(RAM + FREE_RAM)
        memory.write(content)
    guest.run(f"dd if=/dev/cesr_mpm0_ram bs=4096 skip={FREE_RAM // 4096} "
              f"count={len(content) // 4096 + 1} | head -c {len(content)} "
              "| tar -xz")


@pytest.mark.parametrize("magic, is_freed", [(0x4C444701, True),
                                             (0x4C4447FE, False)],
                         ids=["as released", "damaged"])
def test_the_module_frees_what_the_released_ledger_lists(stored, boot, magic,
                                                         is_freed):
    install(stored.folder / "vme-memory", stored.file)
    assert word_at(stored.file, LEDGER) == 0x4C444701
    set_word(stored.file, LEDGER, magic)
    [guest] = boot([1])
    assert word_at(stored.file, PROCESSOR_SEMAPHORE) != 0
    guest.load()
    assert (word_at(stored.file, PROCESSOR_SEMAPHORE) == 0) == is_freed
    assert guest.run("mpmdump --values --property cmd MAGNET 1 2") == \
        "10\n-20\n"


def test_programs_built_on_the_released_uapi_use_each_ioctl(baseline, site,
                                                            boot):
    released = baseline / "include/cesr"
    changed = shutil.copytree(released, site.folder / "changed")
    replace_once(changed / "cesr_mpm.h", "IOCTL, 0x12", "IOCTL, 0x1F")
    builds = {"ioctls64": ["gcc", f"-I{released}"],
              "ioctls32": ["i686-linux-gnu-gcc", "-static", f"-I{released}"],
              "changed-ioctl": ["gcc", f"-I{changed}"]}
    for name, compiler in builds.items():
        run(*compiler, "-s", baseline / "programs/compat.c",
            "-o", site.folder / name)
    [guest] = boot([0])
    guest.load()
    copy_to_guest(site, guest, *(site.folder / name for name in builds))
    assert guest.run("./ioctls64") == "8 4194304 0 1 333\n"
    assert guest.run("./ioctls32") == "4 4194304 0 1 333\n"
    assert "Inappropriate ioctl" in guest.run("./changed-ioctl", code=1)


def test_the_vme_configuration_drives_the_cards(stored, boot):
    [guest] = boot([1])
    guest.load()
    copy_to_guest(stored, guest, stored.folder / "vme.conf",
                  stored.folder / "vme.db")
    guest.run("mpmctl up --config vme.conf && mpmpoke CARDS 1 511 -3")
    # An emulated card's last register reads as its first plus one.
    assert guest.run("mpmdump --read --values CARDS") == "512\n-2\n"
