"""Tests that no semaphore is stranded, or taken from its holder."""

import signal

import pytest

from crate import (FIFO, RAM, SEMAPHORE_BASE, SEMAPHORES, is_set, read_ram,
                   reset, set_semaphore)
from guest import SYSFS
from harness import send, wait_for
from steps import (PROBE_FAILED, SPARE, hold, kill, ledger, load_with,
                   wait_for_log, wait_until_joined)

MAGIC, IN_DOUBT, SETTLING = 0x4C444701, 1, 3


def first_entry(site, port):
    return int.from_bytes(read_ram(site, ledger(port) + 8, 4), "big")


def wait_until_none_is_held(guest):
    guest.wait_until(f"[ $(cat {SYSFS}/semaphores_held) = 0 ]")


@pytest.mark.parametrize("err_chk", [0, 1])
def test_a_semaphore_is_given_back_when_a_dead_board_is_back(
        site, boot, err_chk):
    [guest] = boot([1])
    load_with(guest, f"err_chk={err_chk}")
    for board in [SEMAPHORES, RAM, FIFO]:
        holder = hold(guest, SPARE)
        guest.crate.dead_boards = board
        kill(guest, holder)
        assert is_set(site, SPARE) == (board != FIFO)
        guest.crate.dead_boards = 0
        wait_until_none_is_held(guest)
        assert not is_set(site, SPARE)

    # Here the board answers all but the one cycle that clears the semaphore.
    holder = hold(guest, SPARE)
    guest.crate.set(fault_address=SEMAPHORE_BASE + SPARE, fault_count=1)
    kill(guest, holder)
    wait_until_none_is_held(guest)
    assert guest.crate.fault_count == 0
    assert not is_set(site, SPARE)


def test_a_reset_that_clears_the_semaphores_and_keeps_the_ram(site, boot):
    doomed, survivor = boot([1], [2])
    for guest, address in [(doomed, SPARE), (survivor, SPARE + 4)]:
        guest.load()
        holder = hold(guest, address)
    doomed.power_off()
    reset(site)
    wait_for_log(survivor, "the semaphores have been reset")
    wait_until_joined(survivor)

    # Both semaphores get new holders. Neither the end of the one's old holder
    # nor the late boot of the other's may free them.
    for address in [SPARE, SPARE + 4]:
        hold(survivor, address)
    kill(survivor, holder)
    assert is_set(site, SPARE + 4)
    [late] = boot([1])
    late.load()
    wait_until_none_is_held(late)
    assert late.run(f"actor take {SPARE}") == "taken\n"


def test_a_second_computer_on_a_port(site, boot):
    first, second = boot([1, 2], [1])
    second.expected += ["is using port", "give this computer's ports",
                        PROBE_FAILED]
    first.load()
    holder = hold(first, SPARE)
    # The example configuration must not choose ports for anybody.
    second.run("modprobe cesr_mpm", code=1)
    for ports, taken in [("1", 1), ("3,2", 2)]:
        assert "busy" in second.run(f"modprobe cesr_mpm ports={ports}", code=1)
        assert f"another computer is using port {taken}" in second.run("dmesg")
        assert is_set(site, SPARE)
    first.run("actor echo 1 && actor echo 2")

    # A computer that is frozen looks dead. When it thaws, it must stand back.
    send(first.process.pid, signal.SIGSTOP)
    second.run("modprobe cesr_mpm ports=1")
    hold(second, SPARE)
    send(first.process.pid, signal.SIGCONT)
    kill(first, holder)
    assert is_set(site, SPARE)
    wait_for_log(first, "another computer has taken port 1")
    wait_for_log(first, "another computer is using port 1")
    first.run("actor fill 1", code=1)
    assert second.run("actor echo 1 && actor fill 1") == "0 failed\n"
    assert is_set(site, SPARE)


def test_the_lower_port_settles_a_semaphore_that_two_have_in_doubt(site, boot):
    lower, higher = boot([1], [2])
    for first, second in [(lower, higher), (higher, lower)]:
        # Both died while they were taking it, and one of them had got it.
        set_semaphore(site, SPARE)
        for port in [1, 2]:
            site.run("mpmpoke", "--raw", ledger(port), MAGIC, 1,
                     SPARE + IN_DOUBT)
        first.load()
        wait_for(lambda: first_entry(site, first.ports[0]) == SPARE + SETTLING)
        assert is_set(site, SPARE)

        # The other one now settles it too, and the first is slow to look. The
        # higher port must give way, but may not clear the semaphore: if both
        # did, the second might clear it under a new holder.
        send(first.process.pid, signal.SIGSTOP)
        second.load()
        entry = 0 if second is higher else SPARE + SETTLING
        wait_for(lambda: first_entry(site, second.ports[0]) == entry)
        assert is_set(site, SPARE)
        send(first.process.pid, signal.SIGCONT)

        for guest in [lower, higher]:
            wait_until_none_is_held(guest)
        assert not is_set(site, SPARE)
        for guest in [lower, higher]:
            guest.run("rmmod cesr_mpm")
