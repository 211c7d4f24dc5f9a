"""Tests a memory that loses power, seems to, or gets it late."""

import signal
import time

from crate import (FIFO, MEMORY, RAM_BASE, RAM_BYTES, RAM_IN_FILE,
                   SEMAPHORE_BASE, SEMAPHORES, is_set, power_up, read_ram,
                   write_file)
from guest import SYSFS
from harness import send, wait_for
from steps import (NO_ANSWER, SPARE, hold, ledger, load_with, shown,
                   wait_for_log, wait_until_joined)

LOST = "the memory has lost its contents"


def start_writer(guest, address):
    """Opens the RAM now, for the write of 128 words that write() asks for."""
    guest.run("mkfifo /tmp/go /tmp/done; exec 3<>/dev/cesr_mpm0_ram; "
              "(read x </tmp/go; dd if=/dev/zero bs=512 count=1 conv=notrunc "
              f"seek={address // 512} 2>/tmp/done >&3) &")


def write(guest):
    return guest.run("echo >/tmp/go; cat /tmp/done")


def test_a_computer_that_slept_through_a_power_cut(site, boot):
    sleeper, other = boot([1], [2])
    for guest in [sleeper, other]:
        guest.load()
    # The write is aimed at the table of packets, which each load fills in.
    start_writer(sleeper, 0x600)
    send(sleeper.process.pid, signal.SIGSTOP)
    power_up(site, seed=2)
    wait_for_log(other, LOST)
    wait_until_joined(other)
    other.run("mpmload ring.db")
    loaded = read_ram(site, 0x600, 512)

    send(sleeper.process.pid, signal.SIGCONT)
    assert "Stale file handle" in write(sleeper)
    assert read_ram(site, 0x600, 512) == loaded
    wait_for_log(sleeper, LOST)
    wait_until_joined(sleeper)
    sleeper.run("mpmpoke 'SYN MAILBOX' 1 42")
    assert other.run("mpmdump --values 'SYN MAILBOX' 1") == "42\n"


def test_a_ram_that_alone_loses_its_contents(site, boot):
    [guest] = boot([1])
    guest.load()
    hold(guest, SPARE)
    start_writer(guest, SPARE)
    write_file(site, RAM_IN_FILE, b"\xFF" * RAM_BYTES)
    # The module trusts a check for 100 ms. This write is likely to come before
    # the check that it makes each second.
    time.sleep(0.1)
    assert "Stale file handle" in write(guest)
    assert read_ram(site, SPARE, 512) == b"\xFF" * 512

    # No ledger lists the semaphore any more, but it must not be stranded.
    wait_for_log(guest, LOST)
    wait_until_joined(guest)
    wait_for(lambda: not is_set(site, SPARE))


def test_one_wrong_read_loses_nothing(site, boot):
    [guest] = boot([1])
    crate = guest.crate
    guest.load()
    hold(guest, SPARE)
    start_writer(guest, SPARE)
    for address in [RAM_BASE + ledger(1), RAM_BASE + ledger(1) + 4,
                    SEMAPHORE_BASE + ledger(1)]:
        crate.set(wrong_read_address=address, wrong_read_count=1)
        assert guest.run("actor fill 1") == "0 failed\n"
        wait_for(lambda: crate.wrong_read_count == 0)
    assert "1+0 records out" in write(guest)
    assert is_set(site, SPARE)


def test_a_crate_that_is_powered_late(site, boot):
    [guest] = boot([1, 2, 3])
    guest.expected.append("board does not answer")
    guest.crate.dead_boards = MEMORY
    load_with(guest, "err_chk=0")
    assert NO_ANSWER in guest.run("mpmload ring.db", code=1)
    assert shown(guest, "problem").startswith(
        "boards: the RAM board does not answer at A32 0x10000000")

    power_up(site, seed=3)
    for dead, name in [(SEMAPHORES | FIFO, "semaphore"), (FIFO, "FIFO")]:
        guest.crate.dead_boards = dead
        guest.wait_until(f"grep -q 'the {name} board' {SYSFS}/problem")
    guest.crate.dead_boards = 0
    wait_until_joined(guest)
    guest.run("mpmctl up ring.db && quads")
    assert shown(guest, "polling") == ""
