"""Tests what of the units needs a whole kernel, with systemd as its init."""

import pytest

from crate import make_crate_memory
from guest import Guest, boot_options
from harness import Site
from image import KERNELS, add_program, make_initramfs, pack
from systemd_computer import install_units, write_files

# The tests share one guest, since it has to boot.
pytestmark = pytest.mark.xdist_group("systemd")

PROGRAMS = ["/lib/systemd/systemd", "/lib/systemd/systemd-journald",
            "/bin/systemctl", "/bin/journalctl"]
REAL_TIME = "processor 2 sim --priority 99 --spin 0 --lock-memory\n"


def database(name):
    return f"n '{name}' 1 1\np in_address out_address\ne 200001 200001\n"


FILES = {
    "etc/systemd/system/shell.service":
        "[Service]\nExecStart=/init\nStandardOutput=null\n",
    "etc/systemd/system/default.target": "[Unit]\nWants=shell.service\n",
    # The tests in namespaces cover the watchdog. A guest may stand still.
    "etc/systemd/system/service.d/guest.conf":
        "[Service]\nEnvironment=LD_LIBRARY_PATH=/usr/local/lib\n"
        "WatchdogSec=0\nTimeoutSec=infinity\n",
    "etc/cesr/own.db": database("OWN"),
    "etc/cesr/local.conf": "memory shm:local\nsize 1\ndatabase own.db\n"
                           "processor 1 sim\n" + REAL_TIME,
    "etc/cesr/crate.conf": "memory vme:0\ndatabase own.db\n" + REAL_TIME,
}


def add_systemd(initramfs):
    """Appends an archive, which the kernel unpacks over the first."""
    root = initramfs.with_name("systemd")
    for program in PROGRAMS:
        add_program(root, program, program)
    install_units(root)
    write_files(root, FILES)
    pack(root, initramfs)


@pytest.fixture(scope="module", params=KERNELS)
def kernel(request):
    return request.param


@pytest.fixture(scope="module")
def crate(kernel, tmp_path_factory):
    """Gives the host's view of the crate, as that of the first computer."""
    with Site(tmp_path_factory.mktemp(f"crate-{kernel}-")) as site:
        make_crate_memory(site)
        yield site
        # 'mpmctl down' would wait for the guest's semaphores.
        site.file.unlink()


@pytest.fixture(scope="module")
def guest(kernel, built_modules, crate, tmp_path_factory):
    folder = tmp_path_factory.mktemp("systemd")
    initramfs = make_initramfs(kernel, built_modules(kernel), folder,
                               with_tests=False)
    add_systemd(initramfs)
    options = boot_options(kernel, initramfs)
    options[-1] += f" rdinit={PROGRAMS[0]}"
    booted = Guest(kernel, crate.address, [2], folder / "guest", options)
    try:
        booted.wait_for_shell()
        initramfs.unlink()
        yield booted
    finally:
        booted.power_off()


def wait_for_processor(guest, memory, node):
    """Waits until processor 2 serves in real time, and returns its process."""
    guest.wait_until(f"mpmdump --mpm {memory} --read {node} >/dev/null")
    process = int(guest.run(f"mpmctl --mpm {memory} status 2>/dev/null | "
                            "awk '$1 == 2 { print $2 }'"))
    fields = guest.run(f"cat /proc/{process}/stat").split()
    # These are the real-time priority, and the number of SCHED_FIFO.
    assert fields[39:41] == ["99", "1"]
    guest.run(f"grep 'VmLck:.*[1-9]' /proc/{process}/status")
    return process


def run_out_of_memory(guest, victim, unit):
    """Has the kernel kill the process, and waits until systemd has noticed."""
    guest.run(f"grep /{unit}.service /proc/{victim}/cgroup")
    guest.run(f"echo 1000 >/proc/{victim}/oom_score_adj && "
              "echo f >/proc/sysrq-trigger")
    guest.wait_until(f"journalctl --unit {unit} | grep -q 'OOM killer'")


def invocations(guest, *units):
    """Returns a text that changes if a unit stops or starts again."""
    return guest.run("systemctl show --property ActiveState,InvocationID " +
                     " ".join(units))


def stop(guest, unit):
    guest.run(f"systemctl stop {unit} && ! systemctl is-failed {unit}")
    guest.wait_until("! pidof mpmxbp mpmctl >/dev/null")


def test_a_real_time_processor_comes_back_alone_from_out_of_memory(guest):
    units = ["cesr@local", "cesr-controller@local"]
    # Without a controller, nothing can replace the processor that 'up' starts.
    guest.run("systemctl start --job-mode=ignore-dependencies cesr@local")
    before = invocations(guest, units[0])
    run_out_of_memory(guest, wait_for_processor(guest, "shm:local", "OWN"),
                      units[0])
    assert invocations(guest, units[0]) == before
    guest.run("mpmctl --mpm shm:local reset 1")

    guest.run("systemctl start cesr-controller@local")
    before = invocations(guest, *units)
    run_out_of_memory(guest, wait_for_processor(guest, "shm:local", "OWN"),
                      units[1])
    wait_for_processor(guest, "shm:local", "OWN")
    assert invocations(guest, *units) == before
    stop(guest, units[0])


def test_a_second_computer_only_runs_and_takes_nothing_away(guest, crate):
    guest.load()
    guest.run("chgrp cesr /dev/cesr_mpm* && chmod 660 /dev/cesr_mpm*")
    crate.run("mpmctl", "up", "--unsupervised", crate.source(
        "n 'FIRST' 1 1\np in_address out_address\ne 100001 100001\n"))
    crate.run("mpmload", "test.db",
              crate.source(database("SECOND"), "second.db"))
    crate.run("mpmpoke", "FIRST", 1, 11)
    first_processor = crate.processors(code=None)[1]

    guest.run("systemctl start cesr-run-controller@crate")
    wait_for_processor(guest, "vme:0", "SECOND")
    guest.run("mpmpoke SECOND 1 22")
    stop(guest, "cesr-run@crate")

    assert crate.processors(code=None) == {1: first_processor}
    assert crate.values("--read", "FIRST") == ["11"]
    assert crate.commands("SECOND") == ["22"]
    crate.complaint("mpmdump", "OWN")
