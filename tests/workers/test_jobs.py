"""Tests that a job runs once when it is asked for, and never otherwise."""

import os
import signal
import subprocess

import pytest

from farms import bring_up, configure, script
from harness import has_ended, send, wait_for, wait_for_end

ERRANDS, ERRAND_BYTES = 0x10000 + 0xD00, 24 * 32


@pytest.fixture
def jobs(site):
    script(site, "note", 'echo "$@" >>notes')
    script(site, "quit", 'exit "$1"')
    script(site, "die", "kill -SEGV $$")
    script(site, "long", "trap '' TERM; sleep 600 & trap - TERM\n"
           "echo $$ $! >>long.pids\n"
           "until test -e gate; do sleep 0.05; done; kill -9 $!")
    site.source("", "notes")
    site.source("", "long.pids")
    bring_up(site, "job note run note 'two words' '$(id)' ;",
             "job other run note other", "job three run quit 3",
             "job die run die", "job long run long", "job absent run absent")
    yield site
    site.source("", "gate")


def notes(site):
    """Runs another job first, so the controller has looked at all errands."""
    site.run("mpmctl", "job", "other")
    return [line for line in (site.folder / "notes").read_text().splitlines()
            if line != "other"]


def ask(site, *arguments):
    return site.start("mpmctl", "job", *arguments, stdout=subprocess.PIPE,
                      stderr=subprocess.STDOUT, text=True)


def start_long(site, *options):
    """Returns the asker, the job's process and that one's child."""
    asker, file = ask(site, "long", *options), site.folder / "long.pids"
    assert asker.stdout.readline() == "the job long has started\n"
    wait_for(file.read_text)
    return asker, *map(int, file.read_text().split())


def post(site, name):
    """Returns the asker, once its errand is in the memory."""
    with open(site.file, "r+b") as memory:
        os.pwrite(memory.fileno(), bytes(ERRAND_BYTES), ERRANDS)
        asker = ask(site, name)
        wait_for(lambda: b"ASK1" in
                 os.pread(memory.fileno(), ERRAND_BYTES, ERRANDS))
    return asker


def test_a_job_runs_as_it_is_written_and_its_end_is_reported(jobs):
    assert jobs.run("mpmctl", "job", "--on", 7, "NOTE").stdout.endswith(
        "the job note has ended with exit code 0\n")
    for name, complaint in [
            ("three", "has ended with exit code 3"),
            ("die", "has ended with signal 11"),
            ("absent", "was not started: No such file or directory"),
            ("quit", "was not started: it is not in the configuration")]:
        assert f"the job {name} {complaint}" in \
            jobs.run("mpmctl", "job", name, code=1).stderr
    for arguments in [["/bin/true"], ["note", "more"], ["note", "--on", 16]]:
        jobs.complaint("mpmctl", "job", *arguments, code=2)
    assert notes(jobs) == ["two words $(id) ;"]


def test_an_exit_code_is_kept_where_sigchld_was_ignored(site):
    script(site, "quit", "exit 3")
    site.run("mpmctl", "up", "--config", configure(site, "job it run quit"),
             preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN))
    assert "exit code 3" in site.run("mpmctl", "job", "it", code=1).stderr


def test_a_job_that_timed_out_or_lost_its_asker_is_not_run_later(jobs):
    controller = jobs.controller()
    send(controller, signal.SIGSTOP)
    assert "was not started, and will not be later" in \
        jobs.complaint("mpmctl", "job", "note", "--timeout", 0.1)
    send(controller, signal.SIGCONT)
    assert notes(jobs) == []
    # A stopped asker keeps its semaphore, as one whose crate lost it does.
    for harm in [signal.SIGKILL, signal.SIGSTOP]:
        send(controller, signal.SIGSTOP)
        asker = post(jobs, "note")
        send(asker.pid, harm)
        send(controller, signal.SIGCONT)
        assert notes(jobs) == []
    send(asker.pid, signal.SIGCONT)
    assert asker.wait(60) == 0
    assert len(notes(jobs)) == 1


def test_a_job_goes_on_without_its_asker_and_runs_once_at_a_time(jobs):
    asker, process, _ = start_long(jobs)
    send(asker.pid, signal.SIGKILL)
    assert "is already running" in jobs.complaint("mpmctl", "job", "long")
    assert notes(jobs) == [] and not has_ended(process)
    jobs.source("", "gate")
    wait_for(lambda: "the job long has ended with exit code 0" in
             jobs.log.read_text())


def test_a_controller_that_dies_is_reported_and_the_next_repeats_nothing(jobs):
    asker, process, _ = start_long(jobs)
    send(asker.pid, signal.SIGSTOP)
    send(jobs.controller(), signal.SIGKILL)
    assert "needs a controller" in jobs.complaint("mpmctl", "job", "note")
    jobs.run("mpmctl", "up", "test.db")
    assert notes(jobs) == []
    send(asker.pid, signal.SIGCONT)
    assert "was started, but the controller has ended; the job may still " \
        "run" in asker.communicate()[0]
    assert asker.returncode == 1 and not has_ended(process)
    assert len((jobs.folder / "long.pids").read_text().splitlines()) == 1
    jobs.source("", "gate")
    wait_for_end(process)


def test_a_controller_that_freezes_is_reported(jobs):
    controller = jobs.controller()
    asker, *_ = start_long(jobs, "--timeout", 2)
    send(controller, signal.SIGSTOP)
    assert "the controller has stopped answering" in asker.communicate()[0]
    send(controller, signal.SIGCONT)


def test_down_ends_a_job_with_its_children_and_tells_the_asker(jobs):
    asker, *processes = start_long(jobs)
    jobs.run("mpmctl", "down")
    assert "has ended with signal 15" in asker.communicate()[0]
    wait_for_end(*processes)
