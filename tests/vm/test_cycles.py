"""Tests how many VME cycles a call makes, as the crate's boards count them."""

import pytest

from crate import RAM_BASE
from harness import EXAMPLE, MAILBOX, QUADS, wait_for
from steps import cycles


def fewest(guest, *calls):
    """Makes the calls seven times, and returns the last one's fewest cycles.

    A delayed guest makes extra cycles. The very lowest count is left out,
    because one of the module's checks may have been counted only in part.
    """
    return sorted([cycles(guest, *call) for call in calls][-1]
                  for _ in range(7))[1]


@pytest.fixture
def guest(boot):
    [guest] = boot([5])
    guest.load()
    return guest


def test_a_client(site, guest):
    site.run("mpmctl", "up", "--unsupervised", EXAMPLE)
    guest.run("mkfifo /tmp/in /tmp/out")
    guest.start("CESR_SPIN=0 actor obey")
    for count in [1, 49]:
        assert fewest(guest, ("vmgetn", QUADS, count)) == count + 2
        same = ("vxgetn", QUADS, count)
        assert fewest(guest, same) == count + 10
        assert fewest(guest, ("vxgetn", "CSR SEXT CUR", 9), same) == count + 15
    # Two processors serve these elements, and the client may sleep for each.
    assert fewest(guest, ("vxgetn", QUADS, 98)) <= 98 + 22

    # A bus error also reads as -1, so the library has the module read again.
    site.run("mpmpoke", MAILBOX, 1, *[-1] * 100)
    assert fewest(guest, ("vmgetn", MAILBOX, 100)) == 100 + 3
    assert [fewest(guest, ("vmputn", MAILBOX, count)) for count in [1, 100]] \
        == [4 * 1 + 21, 4 * 100 + 21]


def test_a_processor_reads_a_setting_once_and_sees_it_poked(site, guest):
    site.run("mpmload", site.source(
        "n 'A' 1 1\np in_address out_address low_limit high_limit read_scale "
        "write_scale\ne 510100 510100 -99 99 1 1"))
    guest.start("mpmxbp --port 5")
    wait_for(lambda: site.status(5).startswith("alive"))
    site.run("mpmpoke", "A", 1, 5)
    for slot in [7, 12, 13, 14, 28, 31]:
        guest.crate.fault_address = RAM_BASE + site.vector_address(slot)
        guest.crate.fault_count = 1
        site.run("mpmpoke", "A", 1, slot)
        assert site.values("--read", "A") == [str(slot)]
        assert guest.crate.fault_count == 1
    guest.crate.fault_count = 0
    site.run("mpmpoke", "--property", "read_scale", "A", 1, 2)
    assert site.values("--read", "A") == ["62"]
    site.run("mpmpoke", "--raw", site.vector_address(7), "0x40400000")
    assert site.values("--read", "A") == ["93"]
