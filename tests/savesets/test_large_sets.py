"""Tests saves that are too large to be held in memory at once."""

import contextlib
import fcntl
import pathlib
import signal

import pytest

from harness import has_ended, send, wait_for


def start_with_save_file(site, source):
    site.source(source, "a.db")
    site.source("cesr save set 2\nend\n", "a.set")
    site.source("database a.db\nsave a.set\n", "a.conf")
    site.run("mpmctl", "up", "--unsupervised", "--config", "a.conf")


def boxes(count, command=0):
    """Returns a source of one huge node, and of many small ones."""
    return f"n 'HUGE' 1 {count}\n" + "".join(
        f"n 'BOX {node}' 1 25\np cmd\n" + f"e {command}\n" * 25
        for node in range(count // 100))


def test_the_text_of_a_long_node(site):
    # Each kind of run spans several of the parts in which a node is read.
    site.run("mpmctl", "up", "--unsupervised", site.source(
        "n 'Q' 1 3000\np out_address\n"
        + "".join(f"e {0x110000 + n:X}\n" for n in range(1, 3001))
        + "n 'P' 1 2000\np type cmd unit label\n"
        + "".join(f"e real {n}.5 '{'AV'[n > 700]}' 'P{n}'\n"
                  for n in range(1, 2001))))
    site.run("mpmpoke", "--memory", "Q", 1001, *range(1001, 2501))
    expected = [
        "cesr save set 3",
        *(f"'Q'            {n:4} {n:11}" for n in range(1001, 2501)),
        *(f"'P'            {n:4} {n:9}.5  # P{n} = {n}.5 {'AV'[n > 700]}"
          for n in range(1, 2001)),
        "# Nobody had set these outputs, so a restore leaves them alone:",
        "unset 'Q' 1 to 1000",
        "unset 'Q' 2501 to 3000",
        "# The commands of these nodes are singles, and not integers:",
        "real 'P'",
        "# The commands were saved under this unit, unit_scale and "
        "unit_offset:",
        "unit 'P' 1 to 700 'A' 1 0",
        "unit 'P' 701 to 2000 'V' 1 0",
        "# A command is restored only if its element still has these "
        "settings:",
        *(f"wiring 'Q' {n} out_address={0x110000 + n:X}"
          for n in range(1001, 2501)),
        "wiring 'P' 1 to 2000 out_address=0",
        "# These processors were simulated, so real ones are not sent their "
        "commands:",
        "simulated 1",
        "end"]
    site.run("mpmsave", "a.set")
    texts = [(site.folder / "a.set").read_text()]
    for scratch in [site.folder, site.folder / "missing"]:
        texts.append(site.run(
            "mpmsave", "-", env={**site.env, "TMPDIR": str(scratch)}).stdout)
    for lines in map(str.splitlines, texts):
        assert lines[:1] + lines[2:] == expected
    assert sorted(file.name for file in site.folder.iterdir()) == \
        ["a.set", "test.db"]


@pytest.mark.slow
@pytest.mark.unsanitized
def test_saves_need_less_memory_than_their_text(site):
    start_with_save_file(site, boxes(160_000))
    file = site.folder / "a.set"
    # This limits the private memory, and not the mapping of the shared one.
    limited = ["prlimit", "--data=4000000"]
    for _ in range(2):
        assert site.run(*limited, "mpmsave", file).stdout == \
            "saved 200000 commands\n"
    assert file.stat().st_size > 6_000_000
    # 'down' saves as the controller does, and compares the old file first.
    site.run("mpmpoke", "BOX 1599", 25, 7)
    before = file.read_text()
    site.run(*limited, "mpmctl", "down", "--config", "a.conf")
    assert "'BOX 1599'       25           7\n" in file.read_text()
    [copy] = site.folder.glob("a.set.2*")
    assert copy.read_text() == before


# The set takes 1,000 KiB, and its scratch files nearly as much.
@pytest.mark.parametrize("room, command", [
    (4, "mpmsave -"), (100, "mpmsave -"),
    (4000, "ulimit -f 100 && mpmsave -"),
    (1400, "mpmsave - > disk/a.set && cat disk/a.set"),
    (1400, "mpmsave disk/a.set >&2 && cat disk/a.set"),
    (1400, "mpmctl down --config a.conf >&2 && cat disk/a.set")])
def test_scratch_files_never_cost_a_save_its_room(site, room, command):
    if site.run("unshare", "--mount", "true", code=None).returncode != 0:
        pytest.skip("a small disk takes a mount namespace")
    site.run("mpmctl", "up", "--unsupervised", site.source("n 'A' 1 32000\n"))
    site.source("database test.db\nsave disk/a.set\n", "a.conf")
    (site.folder / "disk").mkdir()
    lines = site.run(
        "unshare", "--mount", "sh", "-c",
        f"mount -t tmpfs -o size={room}k none disk && export TMPDIR=disk && "
        + command).stdout.splitlines()
    assert lines[2:-3] == [f"'A'{n:16} {0:11}" if n < 10_000 else
                           f"'A'{n:17} {0:11}" for n in range(1, 32001)]
    assert lines[-1] == "end"


def try_to_lease(file):
    """Fails while the controller still has the file open from its save."""
    with contextlib.suppress(BlockingIOError):
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        return True
    return False


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.set", "a.set.newer"])
def test_commands_that_come_back_during_a_save_stay_on_record(site, name):
    site.source("n 'A' 1 1\np out_address\ne 110100\n", "a.db")
    site.source("cesr save set 2\nend\n", "a.set")
    site.source("database a.db\nprocessor 1 sim\nsave a.set\nsave_every 1\n",
                "a.conf")
    site.run("mpmctl", "up", "--config", "a.conf")
    file = site.folder / "a.set"
    if name == "a.set":
        site.run("mpmpoke", "A", 1, 7777)
        wait_for(lambda: " 7777\n" in file.read_text())
    else:
        file = site.source("cesr save set 2\n'A' 1 7777\nend\n", "draft")
    with open(file) as held:
        # A lease holds the controller up as it opens the file to compare it.
        fcntl.fcntl(held, fcntl.F_SETSIG, signal.SIGURG)
        wait_for(lambda: try_to_lease(held))
        if name == "a.set":
            site.run("mpmload", "--fresh", "a.db")
        else:
            file.rename(site.folder / name)
        wait_for(lambda: fcntl.fcntl(held, fcntl.F_GETLEASE) != fcntl.F_WRLCK)
        site.run("mpmpoke", "A", 1, 7777)
    wait_for(lambda: "changed during the save" in site.log.read_text())
    assert any(" 7777\n" in copy.read_text()
               for copy in site.folder.glob("a.set.2*"))


def scratch_bytes(process):
    size = 0
    with contextlib.suppress(OSError):
        for file in pathlib.Path(f"/proc/{process}/fd").iterdir():
            if ".cesr-scratch" in str(file.readlink()):
                size += file.stat().st_size
    return size


@pytest.mark.slow
def test_a_save_that_a_load_overtakes_has_only_the_new_database(site):
    old = site.source(boxes(100_000, 1), "old.db")
    site.run("mpmctl", "up", "--unsupervised", old)

    def stop_a_save_halfway():
        save = site.start("mpmsave", "a.set")
        while not scratch_bytes(save.pid) and not has_ended(save.pid):
            pass
        send(save.pid, signal.SIGSTOP)
        if 0 < scratch_bytes(save.pid) < 3_000_000:
            return True
        save.kill()
        return False

    wait_for(stop_a_save_halfway)
    site.run("mpmload", "--fresh",
             site.source("n 'BOX 7' 1 1\np cmd\ne 2\nn 'HUGE' 5 5"))
    site.started[-1].send_signal(signal.SIGCONT)
    assert site.started[-1].wait() == 0
    assert [line.split() for line
            in (site.folder / "a.set").read_text().splitlines()[2:5]] == [
        ["'BOX", "7'", "1", "2"], ["'HUGE'", "5", "0"],
        "# A command is restored only if its element still has these "
        "settings:".split()]


@pytest.mark.parametrize("encoding, last_line, is_kept", [
    ("utf-16", "'HUGE' 1 0", False), ("utf-16", "'HUGE' 1 5", True),
    ("utf-8", "'HUGE' 1 0", False), ("utf-8", "'HUGE' 1 5", True),
    ("utf-8", "'HUGE' 4001 0", True), ("utf-8", "'GONE' 1 0", True),
    ("utf-8", "'HUGE' 1 zero", True),
    ("utf-8", "wiring 'HUGE' 3999 to 5000 out_address=110100", True)])
def test_a_long_file_is_kept_only_if_a_line_differs(site, encoding, last_line,
                                                    is_kept):
    start_with_save_file(site, boxes(4000))
    lines = ["cesr save set 2",
             *(f"'HUGE' {n} 0  # edited" for n in range(4000, 1, -1)),
             *(f"'BOX {node}' {n} 0" for n in (25, 1) for node in range(40)),
             last_line, "end", ""]
    site.source("\n".join(lines).encode(encoding), "a.set")
    site.run("mpmctl", "down", "--config", "a.conf")
    assert [copy.read_text() for copy in site.folder.glob("a.set.2*")] == \
        (["\n".join(lines)] if is_kept else [])
    assert "edited" not in (site.folder / "a.set").read_text()
