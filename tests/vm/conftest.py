"""Gives the tests guests that run each kernel in $CESR_KERNELS."""

import fcntl
import os

import pytest

from crate import make_crate_memory
from guest import Guest, boot_options, make_snapshot, resume_options
from harness import Site
from image import KERNELS, build_modules, make_initramfs


def suits_its_kernel(item):
    only_on, not_on = map(item.get_closest_marker, ["only_on", "not_on"])
    if not (only_on or not_on):
        return True
    kernel = item.callspec.params["kernel"]
    return kernel in only_on.args if only_on else kernel not in not_on.args


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    items[:] = filter(suits_its_kernel, items)
    for item in items:
        if "start_guest" in item.fixturenames:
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
def kernel(request):
    return request.param


@pytest.fixture(scope="session")
def start_guest(make_once, built_modules):
    """Gives a function that returns a guest which is ready for commands.

    An x86 kernel boots once, and its guests start from a snapshot. QEMU cannot
    save all of the PowerPC board, whose small kernel boots each time.
    """
    def prepare(kernel, folder):
        initramfs = make_initramfs(kernel, built_modules(kernel), folder)
        if kernel != "powerpc":
            with Site(folder) as site:
                make_crate_memory(site)
                make_snapshot(kernel, initramfs, site.address, folder)

    def start(kernel, memory, ports, folder):
        image = make_once(f"image-{kernel}", lambda at: prepare(kernel, at))
        boots = kernel == "powerpc"
        guest = Guest(kernel, memory, ports, folder,
                      boot_options(kernel, image / "initramfs") if boots
                      else resume_options(image))
        try:
            if boots:
                guest.wait_for_shell()
            else:
                guest.resume(image)
        except BaseException:
            guest.power_off()
            raise
        return guest

    return start


@pytest.fixture
def boot(kernel, start_guest, site):
    """Gives a function that starts a fresh guest for each list of ports.

    The guests' crate is the site's memory. The test fails if a guest's kernel
    gives a warning that the test did not expect.
    """
    make_crate_memory(site)
    guests = []

    def start_guests(*port_lists, kernel=kernel):
        for ports in port_lists:
            guests.append(start_guest(kernel, site.address, ports,
                                      site.folder / f"guest{len(guests)}"))
        return guests[-len(port_lists):]

    yield start_guests
    try:
        for guest in guests:
            assert guest.crate.hangs == 0
            assert guest.crate.wrong_widths == 0
            if guest.process.poll() is None:
                warnings = guest.warnings()
                assert not warnings, "\n".join(warnings)
                if guest.kernel == "debug":
                    guest.run("grep 'debug_locks: *1' /proc/lockdep_stats")
    finally:
        for guest in guests:
            guest.power_off()
        # The guests' semaphores stay taken, and 'mpmctl down' would wait for
        # them if the memory were still there.
        site.file.unlink()
