"""Tests that the bridge cannot be aimed elsewhere, or removed, under us."""

import re

import pytest

from crate import is_set
from steps import IN_USE, SPARE, hold, load_with, start_cards

DRIVER = "/sys/bus/pci/drivers/vme_tsi148"


@pytest.mark.not_on("powerpc")
def test_the_windows_of_vme_user_are_not_the_processors(site, boot):
    [guest] = boot([1])
    guest.run("systemd-udevd --daemon 2>/dev/null")
    load_with(guest, "err_chk=1")
    guest.run("modprobe vme_user bus=0 && udevadm settle")
    start_cards(site, guest)
    assert "Permission denied" in \
        guest.run("su operator -c 'actor aim 0'", code=1)
    guest.run("actor aim 0 && actor aim 1")
    site.run("mpmpoke", "CARDS", 1, 5, 6)
    assert site.values("--read", "CARDS") == ["5", "6"]


@pytest.mark.parametrize("err_chk", [0, 1])
def test_removing_the_bridge_while_a_semaphore_is_held(site, boot, err_chk):
    [guest] = boot([1])
    load_with(guest, f"err_chk={err_chk}")
    hold(guest, SPARE)
    assert re.search(IN_USE, guest.run("rmmod vme_tsi148", code=1))
    assert is_set(site, SPARE)

    guest.run(f"cd {DRIVER} && echo 0000:* >unbind")
    assert not is_set(site, SPARE)
    guest.run("ls /dev/cesr_mpm*", code=1)
    guest.run("killall actor")
    guest.wait_until("rmmod cesr_mpm vme_tsi148 2>/dev/null")
    guest.load()
    hold(guest, SPARE)
