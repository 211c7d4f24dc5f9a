"""Tests when a bus processor polls, when it sleeps, and its time slice."""

import ctypes
import os
import pathlib
import platform
import re
import struct
import time

import pytest

from harness import BIN, ROOT, state_of, wait_for

CORES = sorted(os.sched_getaffinity(0))
KERNEL = [int(part) for part in re.findall(r"\d+", platform.release())]
SCHED_SETATTR, REBOOT = 314, 169


def scheduler_figure(process, file, name):
    text = pathlib.Path(f"/proc/{process}/{file}").read_text()
    return int(re.search(rf"(?m)^{name}\s*:\s+(\d+)", text)[1])


def sleeps_of(process):
    return scheduler_figure(process, "status", "voluntary_ctxt_switches")


def kill_at_system_call(number):
    """Installs a seccomp filter, as systemd's SystemCallFilter= does."""
    load_number, if_equal, result = 0x20, 0x15, 0x06
    kill_process, allow = 0x80000000, 0x7FFF0000
    steps = ctypes.create_string_buffer(struct.pack(
        "HBBI" * 4, load_number, 0, 0, 0, if_equal, 0, 1, number,
        result, 0, 0, kill_process, result, 0, 0, allow))
    no_new_privileges, set_seccomp, by_filter = 38, 22, 2
    prctl, word = ctypes.CDLL(None).prctl, ctypes.c_ulong
    assert prctl(no_new_privileges, word(1), word(0), word(0), word(0)) == 0
    assert prctl(set_seccomp, word(by_filter),
                 struct.pack("HP", 4, ctypes.addressof(steps))) == 0


def has_short_slice(process):
    return scheduler_figure(process, "sched", r"se\.slice") == 100000


def start_processor(site, *command, **options):
    site.run("mpmctl", "up", "--unsupervised", site.source("n 'EMPTY' 1 1"))
    site.run("mpmload", ROOT / "tests/api/programs/calls.db")
    processor = site.start(*command, "--port", 1, **options)
    wait_for(lambda: 1 in site.processors(code=1))
    return processor.pid


@pytest.mark.slow
@pytest.mark.unsanitized
def test_two_sides_on_one_core_take_turns_however_long_they_may_poll(site):
    processor = start_processor(site, "mpmxbp", "--cpu", CORES[0],
                                "--spin", 1000000)
    before = sleeps_of(processor)
    # The client makes 100,000 calls, and may poll for 20 s in each.
    site.run("taskset", "-c", CORES[0], BIN / "spinning_client")
    assert sleeps_of(processor) - before > 50000


@pytest.mark.slow
def test_a_long_spin_lasts_as_long_as_it_says_with_a_beating_heart(site):
    if len(CORES) < 2:
        pytest.skip("a processor does not poll on its client's core")
    processor = start_processor(site, "mpmxbp", "--cpu", CORES[0],
                                "--spin", 900000)
    start = time.monotonic()
    site.run("taskset", "-c", CORES[1], "mpmdump", "--read",
             "CSR QUAD CUR", 1)
    beats = set()
    while state_of(processor) != "S":
        beats.update(site.values("XBP_TABLE", 19))
        assert time.monotonic() - start < 60, "it never stops polling"
    assert time.monotonic() - start >= 0.9
    assert len(beats) > 1


def test_a_processor_has_a_short_time_slice_and_keeps_its_niceness(site):
    niceness = min(os.getpriority(os.PRIO_PROCESS, 0) + 3, 19)
    processor = start_processor(site, "nice", "-n", 3, "mpmxbp")
    assert os.getpriority(os.PRIO_PROCESS, processor) == niceness
    assert os.sched_getscheduler(processor) == os.SCHED_OTHER
    if KERNEL >= [6, 12]:
        assert has_short_slice(processor)


@pytest.mark.parametrize("forbidden", [SCHED_SETATTR, REBOOT])
def test_a_filter_of_system_calls_never_kills_a_processor(site, forbidden):
    if platform.machine() != "x86_64":
        pytest.skip("the numbers of the system calls are x86-64's")
    processor = start_processor(
        site, "mpmxbp", preexec_fn=lambda: kill_at_system_call(forbidden))
    assert site.values("--read", "CSR QUAD CUR", 1) == ["0"]
    if KERNEL >= [6, 12]:
        assert has_short_slice(processor) == (forbidden != SCHED_SETATTR)
