"""Tests a memory in the A24 space, which it shares with the cards."""

from crate import is_set, read_ram
from steps import load_with, run_suite, start_cards


def test_the_suites(boot):
    [guest] = boot([0, 1, 2, 3, 4, 7, 15])
    guest.load(guest.crate.move_to_a24())
    # The client's suite is long, so only one of the repeats runs it here too.
    for suite in ["device", "memory"] + ["client"] * (guest.kernel == "6.12"):
        run_suite(guest, suite)
    assert guest.crate.bus_errors == 0


def test_a_mistyped_card_address_does_not_reach_the_memory(site, boot):
    [guest] = boot([1])
    load_with(guest, "", guest.crate.move_to_a24())
    # The first is a card. The others are in the semaphore board and the RAM,
    # each 0x203008 from its start, and at the FIFO board's write register.
    start_cards(site, guest, ["185304", "18E304", "18A304", "187000"])
    word = read_ram(site, 0x203008, 4)
    for element in [2, 3, 4]:
        site.complaint("mpmpoke", "CARDS", element, 5)
        site.complaint("mpmdump", "--read", "--values", "CARDS", element)
    assert not is_set(site, 0x203008)
    assert read_ram(site, 0x203008, 4) == word
    site.run("mpmpoke", "CARDS", 1, 5)
    assert site.values("--read", "CARDS", 1) == ["5"]


def test_boards_that_answer_only_supervisory_cycles(site, boot):
    [guest] = boot([1])
    guest.crate.supervisory_cards = 1
    guest.load(guest.crate.move_to_a24(modifier=0x3D) +
               " address_modifier=0x3D supervisory_cards=1")
    start_cards(site, guest)
    guest.run("mpmpoke CARDS 1 5 6")
    assert site.values("--read", "CARDS") == ["5", "6"]
