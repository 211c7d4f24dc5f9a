"""Tests what the tools do with the nodes of instruments."""

import signal

import pytest

from harness import ROOT

SOURCE = ROOT / "examples/instruments.db"
ADDRESS, DATA = "CBPM ADR ALL", "CBPM DAT ALL"
MAGNET = "n 'MAGNET' 1 1\np in_address out_address\ne 120000 120000\n"


def peek(site, address):
    site.run("mpmpoke", ADDRESS, "B01W", address)
    [word] = site.values("--read", DATA, 1)
    return int(word)


def test_an_instrument_has_the_given_structures_and_outlives_a_crash(site):
    site.run("mpmctl", "up", "--structure", "1400=9", "--structure", "5=0",
             "--mailbox-time", 0, SOURCE)
    assert [peek(site, 0x10010000 + tag) for tag in [1, 5, 6, 1400]] == \
        [7, 0, 327680, 9]
    start = peek(site, 0x10001000 + 1400)
    assert peek(site, start + 8) % 2**32 == \
        ((1400 * 1000000 + 8) * 2654435761 + 0x110200) % 2**32
    site.run("mpmpoke", DATA, 1, -5)
    site.harm_and_wait_for_restart(1, signal.SIGKILL)
    assert "no word has been chosen" in site.complaint("mpmpoke", DATA, 1, 6)
    assert peek(site, start + 8) == -5
    assert site.run("mpmdump").stdout.split()[-3:] == ["1", "1", "data"]


@pytest.mark.parametrize("value, complaint", [
    ("7", "is not TAG=WORDS"), ("1=7", "a tag from 2 to 1400"),
    ("1401=7", "a tag from 2 to 1400"), ("7=many", "size of --structure"),
    ("7=4294967295", "at most 917504 words together")])
def test_a_bad_structure_is_refused(site, value, complaint):
    assert complaint in site.complaint(
        "mpmxbp", "--port", 1, "--structure", value, code=2)


def test_saving_restoring_and_watching_leave_an_instrument_alone(site):
    site.run("mpmctl", "up", "--unsupervised", SOURCE, site.source(MAGNET))
    site.run("mpmpoke", "MAGNET", 1, 5)
    peek(site, 0x10000005)
    site.run("mpmpoke", DATA, 1, 11)
    site.run("mpmsave", "all.save")
    assert "CBPM" not in (site.folder / "all.save").read_text()
    site.run("mpmpoke", DATA, 1, 12)
    site.run("mpmrestore", "all.save")
    site.run("mpmpoke", "--adopt", "*")
    site.run("mpmload", SOURCE, site.source(MAGNET))
    assert site.values("--read", DATA, 1) == ["12"]
    assert site.values("--read", ADDRESS) == ["0", str(0x10000005)]
