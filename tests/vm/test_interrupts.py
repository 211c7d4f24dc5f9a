"""Tests that the module polls, and says why, when its interrupt is no use."""

import signal

import pytest

from crate import FIFO
from harness import send, wait_for
from steps import load_with, shown, wait_for_log

LEVEL_3 = 1 << 3
# Each fault has the crate's settings, and the start of the reason for polling.
FAULTS = [
    ({"irq_level": 0}, "no interrupt"),
    ({"irq_vector": 0xC1}, "wrong vector"),
    ({"irq_ports": 1 << 1 | 1 << 9}, "stuck line"),
    ({"stuck_levels": LEVEL_3}, "stuck line"),
    ({"stuck_fifos": 1 << 1}, "stuck line")]
PARAMETERS = {"no interrupt": "irq_level", "wrong vector": "irq_vector",
              "stuck line": "ports"}


def require_polling(guest, reason):
    """Checks that the storm is over, and that messages arrive all the same."""
    guest.expected.append("Spurious VME interrupt")
    wait_for_log(guest, f"polling: {reason}")
    assert shown(guest, "polling").startswith(reason)
    assert PARAMETERS[reason] in shown(guest, "polling")
    acknowledges = guest.crate.acknowledges
    if not guest.crate.stuck_fifos:  # Such a board buries it in false ones.
        guest.run(f"actor echo {guest.ports[0]}")
    assert guest.warnings() == []
    assert guest.crate.acknowledges == acknowledges


@pytest.mark.parametrize("err_chk, at_load", [(0, True), (1, False)])
def test_each_fault_of_the_line(site, boot, err_chk, at_load):
    [guest] = boot([1])
    crate = guest.crate
    site.run("actor", "flood", 9)
    for fault, reason in FAULTS:
        sound = {name: getattr(crate, name) for name in fault}
        before = crate.acknowledges
        crate.set(**fault if at_load else {})
        load_with(guest, f"err_chk={err_chk}")
        if not at_load:
            guest.run("actor echo 1")
            assert shown(guest, "polling") == ""
            crate.set(**fault)
            site.run("actor", "flood", 1)
        if at_load and crate.stuck_fifos:
            wait_for_log(guest, "messages: .* the FIFO board")
        else:
            require_polling(guest, reason)
        assert crate.acknowledges - before < 200
        guest.run("rmmod cesr_mpm")
        crate.set(**sound)


def test_a_burst_and_then_a_board_that_dies_while_it_interrupts(site, boot):
    [guest] = boot([1])
    load_with(guest, "err_chk=0")
    interrupts = guest.counter("interrupts")
    received = guest.counter("messages_received")
    send(guest.process.pid, signal.SIGSTOP)
    site.run("actor", "flood", 1)
    send(guest.process.pid, signal.SIGCONT)
    wait_for(lambda: guest.counter("messages_received") == received + 320)
    assert guest.counter("interrupts") - interrupts >= 320 / 16
    assert shown(guest, "polling") == ""

    guest.expected.append("Spurious VME interrupt|FIFO board does not answer")
    guest.crate.set(dead_boards=FIFO, stuck_levels=LEVEL_3)
    wait_for_log(guest, "polling: stuck line")
    guest.crate.dead_boards = 0
    guest.run("actor echo 1")


def test_two_computers_on_one_line(site, boot):
    guests = survivor, doomed = boot([1], [2])
    for guest in guests:
        guest.expected.append("polling: stuck line")
        guest.crate.irq_ports = 1 << 1 | 1 << 2
        guest.load()
    for guest in guests:
        guest.send(f"for i in 1 2 3; do actor echo {guest.ports[0]}; done")
    for guest in guests:
        assert guest.finish() == ""

    # Nobody is left to empty the FIFO that now holds the line.
    doomed.power_off()
    site.run("actor", "flood", 2)
    require_polling(survivor, "stuck line")
