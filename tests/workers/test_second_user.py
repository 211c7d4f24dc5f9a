"""Tests farms and jobs with a second user, and across PID namespaces."""

import os
import shutil
import signal

import pytest

from farms import (PUPPET, bring_up, complaints, configure, farm, processes,
                   script, wait_until_well)
from harness import BUILD, send, state_of, wait_for, wait_for_end
from two_users import GROUP, MEMBER, OWNER

OWN_PIDS = ["unshare", "--pid", "--fork", "--kill-child", "--mount-proc"]


@pytest.fixture
def members_farm(shared):
    """The owner has made the memory, and a member runs the controller."""
    shutil.copy(BUILD / "lib/libcesr.so.0", shared.folder)
    shutil.copy(PUPPET, shared.folder / "puppet")
    shared.env["LD_LIBRARY_PATH"] = str(shared.folder)
    script(shared, "who", "id -u >user")
    configure(shared, farm(1, more="block_time 1"), "job who run who")
    shared.mpmctl(OWNER, "up", "--unsupervised", "--group", GROUP, "test.db")
    shared.mpmctl(MEMBER, "up", "--config", "test.conf")
    return shared


def test_another_user_commands_the_farm_and_takes_it_down(members_farm):
    site = members_farm
    site.mpmctl(OWNER, "job", "who")
    assert (site.folder / "user").read_text() == f"{MEMBER}\n"
    for verb in ["halt", "replace", "go"]:
        site.mpmctl(OWNER, verb, "crew")
    [worker] = processes(site)
    assert os.stat(f"/proc/{worker}").st_uid == MEMBER
    site.mpmctl(OWNER, "down")
    wait_for_end(worker)
    assert not site.file.exists()


def test_another_users_frozen_worker_is_reported_and_left(members_farm):
    site = members_farm
    [worker] = processes(site)
    send(site.controller(), signal.SIGKILL)
    site.mpmctl(OWNER, "up", "test.db")
    assert "the farms of" in complaints(site)
    assert "not in the configuration" in \
        site.mpmctl(OWNER, "job", "who", code=1).stderr
    send(site.controller(), signal.SIGKILL)
    site.mpmctl(OWNER, "up", "--config", "test.conf")
    assert "of crew is not supervised: it is another user's" in \
        complaints(site)
    send(worker, signal.SIGSTOP)
    assert f"it is process {worker} of the user" in \
        site.mpmctl(OWNER, "down", "--timeout", 0.5, code=1).stderr
    assert site.file.exists() and state_of(worker) == "T"
    send(worker, signal.SIGKILL)
    wait_until_well(site)


@pytest.mark.unsanitized
def test_a_controller_in_an_inner_namespace(site):
    if site.run(*OWN_PIDS, "true", code=None).returncode != 0:
        pytest.skip("it takes the right to make PID namespaces")
    bring_up(site, farm(1, more="block_time 1"))
    [outer] = processes(site)
    send(site.controller(), signal.SIGKILL)
    site.start(*OWN_PIDS, "mpmctl", "run")
    wait_for(lambda: "a PID namespace that the controller cannot reach" in
             complaints(site))
    # A replacement needs no signal, and brings the farm within reach.
    site.run("mpmctl", "replace", "crew")
    wait_for_end(outer)
    wait_until_well(site)
    [inner] = processes(site)
    send(inner, signal.SIGSTOP)
    wait_for_end(inner)
