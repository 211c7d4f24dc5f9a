"""Guests on each kernel in $CESR_KERNELS, whose crate is the site's memory."""

import itertools
import os

import pytest

from guest import Guest
from image import make_initramfs

KERNELS = os.environ.get("CESR_KERNELS", "6.1 6.12").split()


@pytest.fixture(scope="session", params=KERNELS)
def kernel(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("image")
    return request.param, make_initramfs(request.param, folder)


@pytest.fixture
def boot(kernel, site):
    """Boots a guest for each list of ports. Any kernel warning fails."""
    site.run("mpmctl", "up", "--unsupervised", "--size", 4,
             site.source("n 'EMPTY' 1 1"))
    guests = []
    numbers = itertools.count()

    def boot_guests(*port_lists):
        new = [Guest(*kernel, site.address, ports,
                     site.folder / f"guest{next(numbers)}")
               for ports in port_lists]
        guests.extend(new)
        return [guest.boot() for guest in new]

    yield boot_guests
    try:
        for guest in guests:
            assert guest.crate.wrong_widths == 0
            if guest.process.poll() is None:
                warnings = guest.warnings()
                assert not warnings, "\n".join(warnings)
                if kernel[0] == "debug":
                    guest.run("grep 'debug_locks: *1' /proc/lockdep_stats")
    finally:
        for guest in guests:
            guest.power_off()
        # What the guests held stays held, so mpmctl down would wait for it.
        site.file.unlink()
