"""Tests the module on a bridge as firmware and the backplane may leave it."""

import pytest

from crate import BLOCK_MODE, NO_PREFETCH, RAM, is_set
from steps import PROBE_FAILED, SPARE, hold, load_with, start_cards

LONGEST_PREFETCH = 3 << 16


@pytest.mark.parametrize("attributes", [LONGEST_PREFETCH,
                                        BLOCK_MODE | NO_PREFETCH])
def test_attributes_that_firmware_left(site, boot, attributes):
    [guest] = boot([1])
    guest.crate.window_attributes = attributes
    site.run("actor", "flood", 2)
    guest.load()
    hold(guest, SPARE)
    assert not is_set(site, SPARE + 4)
    start_cards(site, guest)
    site.run("mpmpoke", "CARDS", 1, 5, 6)
    assert site.values("--read", "CARDS") == ["5", "6"]
    assert site.run("actor", "drain", 2).stdout == "320\n"
    assert guest.crate.prefetches == guest.crate.bus_errors == 0


@pytest.mark.not_on("powerpc")
def test_a_window_that_does_not_fit_and_a_bus_timer_that_is_off(site, boot):
    [guest] = boot([1])
    guest.expected += ["non-prefetchable", "to allocate mem", PROBE_FAILED]
    guest.load("ram_size=0x2000000", code=1)
    assert "32896 KiB of non-prefetchable PCI memory" in guest.run("dmesg")

    load_with(guest, "")
    start_cards(site, guest, ["100300"])
    assert "bus error" in site.complaint("mpmpoke", "CARDS", 1, 5)
    assert guest.crate.hangs == 0 < guest.crate.timeouts
    assert guest.counter("bus_timer_us") == 512


@pytest.mark.parametrize("err_chk", [0, 1])
def test_a_slow_bus_timer_is_not_waited_for_at_every_word(boot, err_chk):
    [guest] = boot([1])
    crate = guest.crate
    crate.set(system_controller=0, other_timer_us=5000)
    load_with(guest, f"err_chk={err_chk}")
    crate.dead_boards = RAM
    device = "/dev/cesr_mpm0_ram"
    for files in [f"if={device} of=/dev/null skip",
                  f"if=/dev/zero of={device} seek"]:
        before = crate.timeouts
        assert "Input/output error" in guest.run(
            f"dd bs=512 count=1 conv=notrunc {files}={SPARE // 512}", code=1)
        # The module's own checks add a few to the transfer's.
        assert 0 < crate.timeouts - before < 64
    assert guest.counter("bus_timer_us") == 0


def test_an_old_backplane_that_does_not_tell_the_slot(site, boot):
    [guest] = boot([1])
    guest.crate.set(slot=0, timer_code=3)
    for options, slot, needed in [("", 0, 0), ("err_chk=1", 0, 1),
                                  ("err_chk=1 geoid=5", 5, 1)]:
        load_with(guest, options)
        start_cards(site, guest)
        site.run("mpmpoke", "CARDS", 1, slot, needed)
        assert site.values("--read", "CARDS") == [str(slot), str(needed)]
        assert guest.crate.bus_errors == 0
        assert guest.counter("slot") == slot
        assert guest.counter("needs_slot") == needed
        assert guest.counter("bus_timer_us") == 64
        guest.run("killall mpmxbp")
        guest.wait_until("rmmod cesr_mpm vme_tsi148 2>/dev/null")

    # Without a memory, a write is flushed by a read of the bridge's own slot.
    # That read fails here, which must neither fail a write nor hide a failure.
    guest.run("printf 'n \\047CARDS\\047 1 1\\np in_address out_address\\n"
              "e 100104 100104\\n' >cards.db && modprobe cesr_mpm cards_only=1"
              " && mpmctl up --unsupervised --bus vme cards.db")
    guest.run("mpmpoke CARDS 1 77")
    assert guest.crate.card_registers[4] == 77
    assert guest.crate.bus_errors == 1
    guest.crate.absent_cards = 1
    assert "bus error" in guest.run("mpmpoke CARDS 1 78", code=1)
