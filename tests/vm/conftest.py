"""Gives the tests guests that run each kernel in $CESR_KERNELS."""

import fcntl
import itertools
import os

import pytest

from crate import make_crate_memory
from guest import Guest, make_snapshot, resume_options
from harness import Site
from image import KERNELS, build_modules, make_initramfs


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "snapshot" in item.fixturenames:
            item.add_marker(pytest.mark.vm)


@pytest.fixture(scope="session")
def make_once(tmp_path_factory):
    """Gives a function that returns a folder which make(folder) has filled.

    All of pytest-xdist's workers get the same folder for the same name. The
    first to ask fills it, while the others wait.
    """
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent

    def made(name, make):
        folder = shared / name
        folder.mkdir(exist_ok=True)
        with open(folder / "lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / "made").exists():
                assert not (folder / "begun").exists(), \
                    f"an earlier test failed to make {name}"
                (folder / "begun").touch()
                make(folder)
                (folder / "made").touch()
        return folder

    return made


@pytest.fixture(scope="session")
def built_modules(make_once):
    """Gives a function that returns the folder of a kernel's built modules."""
    return lambda kernel: make_once(
        f"modules-{kernel}", lambda folder: build_modules(kernel, folder))


@pytest.fixture(scope="session", params=KERNELS)
def snapshot(request, make_once, built_modules):
    """Boots a kernel once. Returns its name and the folder of its snapshot."""
    kernel = request.param
    modules = built_modules(kernel)

    def make(folder):
        initramfs = make_initramfs(kernel, modules, folder)
        with Site(folder) as site:
            make_crate_memory(site)
            make_snapshot(kernel, initramfs, site.address, folder)

    return kernel, make_once(f"snapshot-{kernel}", make)


@pytest.fixture
def boot(snapshot, site):
    """Gives a function that starts a fresh guest for each list of ports.

    The guests' crate is the site's memory. The test fails if a guest's kernel
    gives a warning that the test did not expect.
    """
    kernel, snapshot_folder = snapshot
    make_crate_memory(site)
    guests = []
    numbers = itertools.count()

    def start_guests(*port_lists):
        for ports in port_lists:
            guests.append(Guest(kernel, site.address, ports,
                                site.folder / f"guest{next(numbers)}",
                                resume_options(snapshot_folder)))
            guests[-1].resume(snapshot_folder)
        return guests[-len(port_lists):]

    yield start_guests
    try:
        for guest in guests:
            assert guest.crate.hangs == 0
            assert guest.crate.wrong_widths == 0
            if guest.process.poll() is None:
                warnings = guest.warnings()
                assert not warnings, "\n".join(warnings)
                if kernel == "debug":
                    guest.run("grep 'debug_locks: *1' /proc/lockdep_stats")
    finally:
        for guest in guests:
            guest.power_off()
        # The guests' semaphores stay taken, and 'mpmctl down' would wait for
        # them if the memory were still there.
        site.file.unlink()
