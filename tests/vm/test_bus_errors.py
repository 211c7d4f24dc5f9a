"""Tests that a failed cycle never passes as good, nor a good one as failed."""

import pytest

from crate import NEVER, RAM_BASE, read_ram
from steps import NO_ANSWER, SPARE, kill, load_with, start_cards


@pytest.fixture(params=["err_chk=0", "err_chk=1"])
def guest(request, boot):
    [guest] = boot([1])
    load_with(guest, request.param)
    return guest


def filled_with(number):
    return number.to_bytes(4, "big") * 16


def test_errors_are_found_whenever_their_interrupt_comes(site, guest):
    crate = guest.crate
    start_cards(site, guest)
    for delay in [0, NEVER]:
        crate.error_interrupt_us = delay

        crate.set(fault_address=RAM_BASE + SPARE + 20, fault_count=NEVER)
        assert guest.run("actor fill 20") == "20 failed\n"
        assert NO_ANSWER in guest.run(f"mpmdump --raw {SPARE} 16", code=1)

        # The bridge keeps only the first error, which here is not the write's.
        assert guest.run("actor narrow && actor fill 1") == "FFFF\n1 failed\n"
        crate.fault_count = 0
        assert guest.run("actor narrow && actor fill 1") == "FFFF\n0 failed\n"

        crate.absent_cards = 1
        assert "bus error" in site.complaint("mpmpoke", "CARDS", 1, 5)
        assert "bus error" in \
            site.complaint("mpmdump", "--read", "--values", "CARDS", 1)
        crate.absent_cards = 0
        site.run("mpmpoke", "CARDS", 1, -1, 7)
        assert site.values("--read", "CARDS") == ["-1", "7"]
    assert crate.wrong_widths == 4
    crate.wrong_widths = 0

    # A write has arrived when its call returns, however long it could wait.
    crate.posting_us = NEVER
    guest.run("actor fill 3")
    assert read_ram(site, SPARE, 64) == filled_with(3)


def test_a_visitor_cannot_fail_or_hide_the_cycles_of_others(site, guest):
    crate = guest.crate
    crate.error_interrupt_us = 0
    start_cards(site, guest)
    guest.run("chmod o+r /dev/cesr_mpm0_ram")
    # The visitor and the interrupts have one CPU, and the writers the other.
    visitor = guest.start("su visitor -c 'exec taskset 1 actor pester'")
    guest.run("taskset -p 2 $(pidof mpmxbp)")

    def beside_the_visitor(command):
        """Repeats a command until the visitor has made errors during it."""
        outputs = set()
        enough = crate.wrong_widths + 100
        while not outputs or crate.wrong_widths < enough:
            outputs.add(guest.run(f"taskset 2 {command}"))
        return outputs

    assert beside_the_visitor("actor fill 100") == {"0 failed\n"}
    assert read_ram(site, SPARE, 64) == filled_with(100)
    assert beside_the_visitor("actor put 20") == {"0 failed\n"}
    assert crate.card_registers[4] == 20

    crate.set(fault_address=RAM_BASE + SPARE + 20, fault_count=NEVER)
    assert beside_the_visitor("actor fill 20") == {"20 failed\n"}
    crate.absent_cards = 1
    assert beside_the_visitor("actor put 20") == {"20 failed\n"}
    kill(guest, visitor)
    crate.wrong_widths = 0
