"""Tests a memory that two real users share through a group."""

import os
import signal
import struct

import pytest

from harness import is_kept, send, state_of, wait_for, wait_for_end
from two_users import GROUP, MEMBER, OWNER


def test_the_owner_ends_a_members_processes_and_leaves_nothing(shared):
    shared.mpmctl(OWNER, "up", "--unsupervised", "--group", GROUP, "a.db")
    shared.mpmctl(MEMBER, "up", "a.db", "b.db")
    shared.run("mpmpoke", "B", 1, 777)
    processes = [shared.controller(), *shared.processors(code=None).values()]
    assert len(processes) == 3
    shared.mpmctl(OWNER, "down")
    wait_for_end(*processes)
    assert shared.files() == set()

    shared.mpmctl(MEMBER, "up", "a.db", "b.db")
    assert shared.values("--read", "B") == ["0"]
    assert {file.stat().st_mode & 0o777 for file in shared.files()} == {0o600}


def test_a_members_controller_saves_as_the_owner_takes_it_down(shared):
    shared.write("a.conf", f"database a.db\ngroup {GROUP}\nprocessor 1 sim\n"
                           "save a.set\nsave_every 3600\n")
    # The owner has never seen the configuration, and so cannot save.
    shared.mpmctl(OWNER, "up", "--unsupervised", "--group", GROUP, "a.db")
    shared.mpmctl(MEMBER, "up", "--config", "a.conf")
    shared.run("mpmpoke", "A", 1, 4321)
    shared.mpmctl(OWNER, "down")
    assert " 4321\n" in (shared.folder / "a.set").read_text()


def up_with_members_save_file(shared, *options):
    (shared.folder / "disk").mkdir()
    (shared.folder / "disk").chmod(0o777)
    shared.write("a.conf", "database a.db\nprocessor 1 sim\n"
                           "save disk/a.set\nsave_every 3600\n")
    shared.mpmctl(OWNER, "up", "--unsupervised", "--group", GROUP, "a.db")
    shared.mpmctl(MEMBER, "up", "--config", "a.conf", *options)
    shared.run("mpmpoke", "A", 1, 4321)


@pytest.mark.parametrize("harm", [signal.SIGSTOP, signal.SIGKILL])
def test_down_is_refused_if_a_members_controller_will_not_save(shared, harm):
    up_with_members_save_file(shared)
    send(shared.controller(), harm)
    said = shared.complaint("mpmctl", "down", "--timeout", 0.3)
    assert "nothing was changed" in said and "--force" in said
    assert shared.commands("A") == ["4321"]
    assert "were not saved" in \
        shared.run("mpmctl", "down", "--force", "--timeout", 0.3).stderr
    assert not shared.file.exists()


def test_the_memory_stays_if_a_members_last_save_fails(shared):
    up_with_members_save_file(shared)
    (shared.folder / "disk").chmod(0o755)
    said = shared.mpmctl(OWNER, "down", code=1).stderr
    assert "not being saved" in said and "with no controller" in said
    shared.run("mpmctl", "down", "--config", "a.conf")
    assert " 4321\n" in (shared.folder / "disk/a.set").read_text()


def test_a_members_down_is_refused_and_changes_nothing(shared):
    shared.up_with_members_controller("--config", "a.conf")

    def everything():
        return (shared.controller(), shared.processors(code=None),
                shared.files())

    before = everything()
    assert f"belongs to the user {OWNER}" in \
        shared.mpmctl(MEMBER, "down", code=1).stderr
    assert everything() == before


def refused_down(shared, name, process):
    """Has the owner try 'down' while one of a member's processes is frozen."""
    send(process, signal.SIGSTOP)
    said = shared.mpmctl(OWNER, "down", "--timeout", 0.3, code=1).stderr
    assert (f"{name} could not be stopped: it is process {process} of the "
            f"user {MEMBER}") in said
    assert "nothing was changed" in said
    send(process, signal.SIGCONT)


def test_down_changes_nothing_if_a_members_processor_cannot_end(shared):
    shared.mpmctl(OWNER, "up", "--group", GROUP, "a.db")
    shared.mpmctl(MEMBER, "up", "a.db", "b.db")
    controller, before = shared.controller(), shared.processors(code=None)
    refused_down(shared, "processor 2", before[2])
    after = shared.processors(code=None)
    assert (shared.controller(), after[2]) == (controller, before[2])
    assert is_kept(before, after, shared.log.read_text())


def test_down_changes_nothing_if_a_members_controller_cannot_end(shared):
    shared.up_with_members_controller("--config", "a.conf")
    controller = shared.controller()
    refused_down(shared, "the controller", controller)
    # The controller would not do this if the request to end still stood.
    shared.harm_and_wait_for_restart(1, signal.SIGKILL)
    assert shared.controller() == controller


def test_down_changes_nothing_if_it_could_not_save(shared):
    shared.write("a.conf", "database a.db\nprocessor 1 sim\nsave disk/a.set\n")
    (shared.folder / "disk").mkdir(0o755)
    shared.mpmctl(OWNER, "up", "--config", "a.conf")
    before = shared.controller(), shared.processors(code=None)
    assert "nothing was changed" in \
        shared.mpmctl(OWNER, "down", "--config", "a.conf", code=1).stderr
    assert (shared.controller(), shared.processors(code=None)) == before
    shared.mpmctl(OWNER, "down")


def test_a_members_controller_does_not_claim_the_owners_processor(shared):
    warning = "processor 1 is not supervised: it is another user's process"
    result = shared.up_with_members_controller("--config", "a.conf")
    assert warning in result.stdout + result.stderr
    shared.wait_for_complaint(warning)
    assert shared.status(1).startswith("alive no")
    owners = shared.processors(code=1)[1]
    shared.run("mpmpoke", "A", 1, 55)
    send(owners, signal.SIGSTOP)
    wait_for(lambda: "is left alone" in shared.log.read_text())
    assert state_of(owners) == "T"

    # Its own replacement has the same registers, and is supervised.
    send(owners, signal.SIGKILL)
    wait_for(lambda: shared.status(1).startswith("alive yes"))
    shared.harm_and_wait_for_restart(1, signal.SIGSTOP)
    assert shared.values("--read", "A") == ["55"]


def test_root_does_not_run_a_users_arguments(shared):
    shared.mpmctl(OWNER, "up", "--unsupervised", "a.db")
    shared.run("./mpmctl", "up", "a.db")
    shared.wait_for_complaint("it is another user's process")
    shared.mpmctl(OWNER, "down")
    assert shared.files() == set()


@pytest.mark.parametrize("options", [[], ["--group", GROUP]])
def test_files_that_another_user_left_are_not_used(shared, options):
    shared.mpmctl(MEMBER, "up", "--unsupervised", "--group", GROUP, "a.db")
    shared.run("mpmpoke", "A", 1, 777)
    send(shared.processors()[1], signal.SIGKILL)
    shared.file.unlink()
    left = shared.files()
    for file in left:
        file.chmod(0o600)

    shared.mpmctl(OWNER, "up", *options, "a.db")
    assert shared.values("--read", "A") == ["0"]
    shared.run("mpmpoke", "A", 1, 5)
    shared.harm_and_wait_for_restart(1, signal.SIGKILL)
    assert shared.values("--read", "A") == ["5"]
    shared.mpmctl(OWNER, "down")
    assert shared.files() == left


@pytest.mark.unsanitized
def test_a_program_with_file_capabilities_needs_a_configuration(shared):
    net_bind_service = 1 << 10
    os.setxattr(shared.folder / "mpmxbp", "security.capability",
                struct.pack("<5I", 0x02000001, net_bind_service, 0, 0, 0))
    if os.statvfs(shared.folder).f_flag & os.ST_NOSUID:
        pytest.skip("this file system ignores file capabilities")
    shared.mpmctl(OWNER, "up", "a.db")
    shared.wait_for_complaint("file capabilities; name it in a configuration")
    assert shared.status(1).startswith("alive no")
    shared.mpmctl(OWNER, "down")

    shared.mpmctl(OWNER, "up", "--config", "a.conf")
    shared.harm_and_wait_for_restart(1, signal.SIGSTOP)
