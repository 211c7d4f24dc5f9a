"""Tests how the controller supervises, halts and replaces a farm's workers."""

import os
import random
import re
import signal
import subprocess
import sys

import pytest

from built_python import python_variables
from farms import (bring_up, collect, complaints, configure, farm, feed,
                   processes, script, wait_until_well, workers)
from harness import has_ended, send, wait_for, wait_for_end

NUMBERS = [str(number) for number in range(20)]
CARELESS_WORKER = """
import cesr
worker = cesr.Worker()
while worker.obey():
    try:
        if block := worker.take():
            worker.give(block if worker.is_repeat else bytes(201))
    except cesr.ArgumentError:
        worker.give(b"sorry")
"""


def tagged(tag, texts=NUMBERS):
    return sorted(tag + text for text in texts)


def worker_word(number, word):
    return 0x1000 + 64 * number + 4 * word


def start_replacement(site):
    asker = site.start("mpmctl", "replace", "crew", stdout=subprocess.PIPE,
                       stderr=subprocess.STDOUT, text=True)
    assert asker.stdout.readline() == "the farm crew is being replaced\n"
    return asker


def test_a_farm_works_and_is_shown(site):
    # A crate's RAM is random at power-up, and no loader clears these words.
    site.run("mpmctl", "up", "--unsupervised", site.source("n 'BOX' 1 1"))
    with open(site.file, "r+b") as memory:
        os.pwrite(memory.fileno(), random.Random(1).randbytes(0x2600), 0x10A00)
    site.env["CESR_INPUT"] = "left in the shell"
    bring_up(site, farm(3))
    assert "; workers: crew 3 of 3; the controller" in \
        site.run("mpmctl", "status").stdout
    feed(site, *NUMBERS)
    assert sorted(collect(site)(20)) == tagged("a:")
    wait_for(lambda: sum(int(row["blocks"]) for row in workers(site)) == 20)
    assert [(row["farm"], row["state"], row["supervised"], row["restarts"])
            for row in workers(site)] == [("crew", "idle", "yes", "0")] * 3
    assert "worker 2" in site.run("mpmctl", "semaphores").stdout


def test_a_killed_workers_block_comes_again_and_is_given_as_a_repeat(site):
    bring_up(site, farm())
    collected = collect(site)
    feed(site, order := f"wait {site.folder}/gate")
    assert collected(1) == [f"a:{order}"]
    send(*processes(site, "working"), signal.SIGKILL)
    assert collected(2) == [f"a:{order}", f"a:{order}!"]
    site.source("", "gate")
    wait_until_well(site)
    assert sorted(row["restarts"] for row in workers(site)) == ["0", "1"]


def test_a_block_whose_output_was_not_sent_is_not_finished(site):
    site.env.update(python_variables(site.env))
    site.source(CARELESS_WORKER, "careless.py")
    bring_up(site, farm(1, f"{sys.executable} {site.folder}/careless.py"))
    feed(site, "1")
    assert collect(site)(2) == ["sorry", "1!"]
    assert workers(site)[0]["restarts"] == "0"


def test_only_the_worker_that_is_stuck_in_a_block_is_hung(site):
    bring_up(site, farm(3, more="block_time 1"))
    feed(site, "1", "2", "3")
    wait_for(lambda: len(processes(site, "blocked")) == 1)
    [blocked] = processes(site, "blocked")
    feed(site, "hang")
    wait_for(lambda: len(processes(site, "working")) == 1)
    [stuck], [idle] = processes(site, "working"), processes(site, "idle")
    # A wrong word must not get the wrong process killed.
    [number] = [int(row["worker"]) for row in workers(site)
                if row["state"] == "working"]
    site.run("mpmpoke", "--raw", worker_word(number, 12), idle)
    wait_for_end(stuck)
    assert not has_ended(idle) and not has_ended(blocked)
    assert sorted(collect(site)(4)) == tagged("a:", ["1", "2", "3", "hang!"])
    assert f"worker {number} of crew is hung: process {stuck} " in \
        site.log.read_text()


def test_a_block_that_keeps_killing_is_reported_and_the_farm_goes_on(site):
    bring_up(site, farm(1))
    feed(site, "crash", "after")
    assert collect(site)(1) == ["a:after"]
    wait_for(lambda: "'IN' has 1 block set aside" in complaints(site))
    site.run("mpmctl", "status", code=1)
    assert "'IN' is removed with 1 block in it" in \
        site.run("mpmctl", "down").stderr


def test_a_short_farm_fails_status_and_is_tried_with_growing_pauses(site):
    script(site, "flaky", "date +%s%N >>starts\n"
                          "test -e broken && exit 3\nexec ./puppet a:")
    bring_up(site, farm(2, "flaky"))
    broken, starts = site.source("", "broken"), site.source("", "starts")
    send(processes(site)[0], signal.SIGKILL)
    wait_for(lambda: len(starts.read_text().split()) >= 3)
    assert "the farm crew is short: it has 1 of its 2 workers" in \
        site.run("mpmctl", "status", code=1).stderr
    broken.unlink()
    feed(site, *NUMBERS)
    assert sorted(collect(site)(20)) == tagged("a:")
    wait_until_well(site)
    times = [int(word) / 1e9 for word in starts.read_text().split()]
    assert times[3] - times[0] > 1  # The pauses are 0.2, 0.4 and 0.8 s.
    assert "of crew did not start: exit code 3" in site.log.read_text()


def test_up_warns_of_a_farm_that_cannot_start(site):
    said = site.run("mpmctl", "up", "--config", configure(
        site, "farm crew 1 from ABSENT run puppet")).stderr
    assert "the farm crew is short: it has 0 of its 1 worker" in said
    assert "'ABSENT'" in site.log.read_text()


def test_a_halt_comes_between_blocks_and_outlasts_restarts(site):
    bring_up(site, farm())
    collected = collect(site)
    feed(site, f"wait {site.folder}/gate")
    collected(1)
    assert "that will halt only after the block in hand" in \
        site.complaint("mpmctl", "halt", "CREW", "--timeout", 0.1)
    site.source("", "gate")
    assert site.run("mpmctl", "halt", "crew").stdout == \
        "the farm crew is halted\n"
    feed(site, *NUMBERS)
    for process in [site.controller(), *processes(site)]:
        send(process, signal.SIGKILL)
    site.run("mpmctl", "up", "test.db")
    configure(site, farm(3, "puppet b:"))
    site.run("mpmctl", "replace", "crew")
    assert [(row["state"], row["blocks"]) for row in workers(site)] == \
        [("halted", "0")] * 3
    assert "is halted, until 'mpmctl go crew'" in complaints(site)
    assert site.run("mpmctl", "go", "crew").stdout == \
        "the farm crew is going\n"
    assert sorted(collected(21)[1:]) == tagged("b:")
    assert "has no farm called 'other'" in \
        site.complaint("mpmctl", "halt", "other")


def test_a_new_controller_finds_its_workers(site):
    bring_up(site, farm(3))
    before = processes(site)
    send(site.controller(), signal.SIGKILL)
    assert "test.conf are not supervised: there is no controller" in \
        complaints(site)
    feed(site, *NUMBERS)
    assert sorted(collect(site)(20)) == tagged("a:")
    site.start("mpmctl", "run")
    wait_until_well(site)
    assert processes(site) == before
    send(before[0], signal.SIGKILL)
    wait_for(lambda: workers(site)[0]["restarts"] == "1")
    wait_until_well(site)
    assert processes(site)[1:] == before[1:]


def test_a_new_controller_follows_a_changed_configuration(site):
    def restart(*lines):
        send(site.controller(), signal.SIGTERM)
        site.run("mpmctl", "up", "--config", configure(site, *lines))

    bring_up(site, farm(2), "farm gone 1 from IN run puppet")
    first, *others = processes(site)
    restart(farm(1))
    wait_for_end(*others)
    wait_for(lambda: len(workers(site)) == 1)
    restart(farm(1, "absent"))
    wait_for(lambda: "still runs an earlier program" in complaints(site))
    assert processes(site) == [first]
    script(site, "slow", "until test -e gate; do sleep 0.05; done\n"
                         "exec ./puppet b:")
    send(site.controller(), signal.SIGTERM)
    site.start("mpmctl", "run", "--config", configure(site, farm(2, "slow")))
    wait_for(lambda: len(workers(site)) >= 3)
    assert len(workers(site)) == 3
    site.source("", "gate")
    wait_for_end(first)
    feed(site, "1")
    assert collect(site)(1) == ["b:1"]


def test_an_overwritten_record_is_mended_or_given_up(site):
    bring_up(site, farm(1))
    [old] = processes(site)
    site.run("mpmpoke", "--raw", worker_word(0, 4), 99, 99)
    wait_for(lambda: [(row["farm"], row["port"]) for row in workers(site)] ==
             [("crew", "0")])
    assert processes(site) == [old]
    site.run("mpmpoke", "--raw", worker_word(0, 0), 0)
    wait_for(lambda: processes(site, "idle") not in ([], [old]))
    wait_for_end(old)


def test_a_replacement_waits_for_the_old_blocks_and_repeats_none(site):
    bring_up(site, farm())
    old, collected = processes(site), collect(site)
    feed(site, order := f"wait {site.folder}/gate")
    collected(1)
    configure(site, farm(3, "puppet b:"))
    asker = start_replacement(site)
    wait_for(lambda: sorted(row["state"] for row in workers(site)) ==
             ["ready"] * 3 + ["working"])
    feed(site, *NUMBERS)
    assert "is already being replaced" in \
        site.complaint("mpmctl", "replace", "crew")
    assert len(collected(1)) == 1 and asker.poll() is None
    site.source("", "gate")
    assert asker.communicate()[0] == "the farm crew runs its new program\n"
    wait_for_end(*old)
    assert site.log.read_text().count("the puppet a: has left its loop") == 2
    assert sorted(collected(21)) == [f"a:{order}", *tagged("b:")]

    # A controller that is given no configuration keeps the new program.
    configure(site, farm(1, "puppet never-given:"))
    for process in [site.controller(), *processes(site)]:
        send(process, signal.SIGKILL)
    site.run("mpmctl", "up", "test.db")
    feed(site, "last")
    assert collected(22)[-1] == "b:last" and len(processes(site)) == 3


def test_a_program_that_cannot_start_replaces_nothing(site):
    bring_up(site, farm())
    old = processes(site)
    script(site, "quits", "exit 3")
    script(site, "once", "mkdir started && exec ./puppet b:")
    for line, complaint in [
            (farm(2, "absent"), "did not start: No such file or directory"),
            (farm(2, "quits"), "did not start: exit code 3"),
            (farm(2, "once"), "did not start: exit code 1"),
            (farm(0), "the configuration has an error"),
            ("", "no longer names it")]:
        configure(site, line)
        assert complaint in site.run("mpmctl", "replace", "crew",
                                     code=1).stderr
        wait_for(lambda: len(workers(site)) == 2)
    assert "not in the configuration" in \
        site.complaint("mpmctl", "replace", "other")
    assert processes(site) == old
    send(old[0], signal.SIGKILL)
    wait_until_well(site)
    feed(site, *NUMBERS)
    assert sorted(collect(site)(20)) == tagged("a:")


def test_a_controller_that_dies_in_a_trial_leaves_the_old_workers(site):
    bring_up(site, farm(1))
    old = processes(site)
    script(site, "half", "mkdir started && exec ./puppet b:\n"
                         "until test -e gate; do sleep 0.05; done\n"
                         "./puppet b:; touch refused")
    configure(site, farm(2, "half"))
    asker = start_replacement(site)
    wait_for(lambda: processes(site, "ready"))
    send(site.controller(), signal.SIGKILL)
    assert "but the controller has ended" in asker.communicate()[0]
    site.start("mpmctl", "run")
    wait_for(lambda: len(workers(site)) == 1)
    site.source("", "gate")
    wait_for((site.folder / "refused").exists)
    assert "is no longer wanted" in site.log.read_text()
    assert processes(site) == old


def test_down_waits_for_the_block_in_hand(site):
    bring_up(site, farm(2, more="block_time 100"))
    crew = processes(site)
    feed(site, f"wait {site.folder}/gate")
    wait_for(lambda: processes(site, "working"))
    [busy] = processes(site, "working")
    send(site.controller(), signal.SIGKILL)
    with open(site.log) as log:
        down = site.start("mpmctl", "down", "--timeout", 1)
        wait_for_end(*set(crew) - {busy})
        assert not has_ended(busy) and site.file.exists()
        site.source("", "gate")
        assert down.wait(60) == 0
        assert log.read().count("the puppet a: has left its loop") == 2


def test_down_ends_a_program_that_has_not_become_a_worker(site):
    script(site, "slow", "echo $$ >process\nexec sleep 600")
    process = site.source("", "process")
    site.run("mpmctl", "up", "--unsupervised", "--config",
             configure(site, farm(1, "slow")))
    site.start("mpmctl", "run")
    wait_for(process.read_text)
    site.run("mpmctl", "down")
    wait_for_end(int(process.read_text()))


def test_down_ends_a_blocked_worker_and_a_frozen_one(site):
    bring_up(site, farm(2, more="block_time 1"))
    feed(site, "1", "2", "3")
    wait_for(lambda: len(processes(site, "blocked")) == 1)
    both = processes(site)
    send(site.controller(), signal.SIGKILL)
    send(*processes(site, "idle"), signal.SIGSTOP)
    with open(site.log) as log:
        site.run("mpmctl", "down", "--timeout", 0.3)
        assert "must end while its output is full" in log.read()
    wait_for_end(*both)


@pytest.mark.parametrize("line, complaint", [
    ("farm crew 0 from IN run x", "copies is 1 to 64, not 0"),
    ("farm a 40 to IN run x\nfarm b 25 to IN run x", "64 copies in all"),
    ("farm 2nd 1 from IN run x", "'2nd' cannot name a farm"),
    ("job abcdefghijklm run x", "cannot name a farm or a job"),
    ("farm crew 1 run x", "needs 'from CHANNEL'"),
    ("farm crew 1 from IN run", "end the line with: run PROGRAM"),
    ("farm crew 1 from A from B run x", "'from' is given twice"),
    ("farm crew 1 from '' run x", "cannot be a channel"),
    ("farm crew 1 to A block_time 0 run x", "block_time is 1 to 1000"),
    ("job a block_time 5 run x", "is not one of: from, to, run"),
    ("job a run x\njob A run y", "3:5: error: the job 'a' is already given")])
def test_a_bad_line_starts_nothing(site, line, complaint):
    assert re.search(complaint, site.complaint(
        "mpmctl", "up", "--config", configure(site, line)))
    assert not site.file.exists()
