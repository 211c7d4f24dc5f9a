"""Tests that a farm lasts through the units' reload, and ends with them."""

import pytest

from farms import CHANNELS, farm, processes, wait_until_well
from harness import wait_for

pytestmark = pytest.mark.systemd


def configuration(tag):
    line = farm(2, f"/usr/local/bin/puppet_worker {tag}")
    return {"/etc/cesr/ring.conf":
            f"memory shm:ring\ndatabase ring.db\n{line}\n"}


def test_a_reload_replaces_a_changed_farm_and_a_stop_ends_it(computer):
    computer.write({**configuration("a:"), "/etc/cesr/ring.db": CHANNELS})
    computer.boot()
    computer.systemctl("enable", "--now", "cesr@ring")
    wait_until_well(computer)
    old = set(processes(computer))
    computer.systemctl("restart", "cesr-controller@ring")
    wait_until_well(computer)
    assert set(processes(computer)) == old and len(old) == 2

    computer.write(configuration("b:"))
    computer.systemctl("reload", "cesr@ring")
    wait_for(lambda: len(set(processes(computer, "idle")) - old) == 2)
    with open(computer.path("/dev/shm/cesr.ring+log")) as log:
        computer.systemctl("stop", "cesr@ring")
        assert log.read().count("has left its loop") == 4
    assert not computer.running("puppet_worker")
