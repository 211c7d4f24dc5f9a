"""Tests the options that tune speed, and that the benchmark runs."""

import os
import pathlib
import re

import pytest

from harness import EXAMPLE, ROOT

WITHOUT_PRIVILEGE = ["setpriv", "--bounding-set=-sys_nice,-ipc_lock"]


@pytest.mark.unsanitized
def test_a_processor_is_pinned_raised_and_locked(site):
    cpu = max(os.sched_getaffinity(0))
    allowed = site.run("chrt", "--fifo", 7, "true", code=None).returncode == 0
    if not allowed or os.geteuid() != 0:
        pytest.skip("it takes the right to real-time priorities")
    site.run("mpmctl", "up", "--cpu", cpu, "--priority", 7, "--lock-memory",
             EXAMPLE)
    site.run("quads")
    process = site.processors()[1]
    assert os.sched_getaffinity(process) == {cpu}
    assert os.sched_getscheduler(process) == os.SCHED_FIFO
    assert os.sched_getparam(process).sched_priority == 7
    status = pathlib.Path(f"/proc/{process}/status").read_text()
    assert int(re.search(r"VmLck:\s+(\d+)", status)[1]) > 16 << 10


@pytest.mark.unsanitized
@pytest.mark.parametrize("option, cause", [
    (["--cpu", 1023], "cannot run on CPU 1023"),
    (["--priority", 7], "ulimit -r"), (["--lock-memory"], "ulimit -l")])
def test_what_is_not_granted_is_an_error(ring, option, cause):
    command = ["prlimit", "--rtprio=0", "--memlock=0",
               *(WITHOUT_PRIVILEGE if os.geteuid() == 0 else [])]
    assert cause in ring.complaint(*command, "mpmxbp", "--port", 9, *option)


def test_bad_values(ring):
    assert "1 to 99" in \
        ring.complaint("mpmxbp", "--port", 9, "--priority", 100, code=2)
    assert "CESR_SPIN is '-1'" in \
        ring.complaint("env", "CESR_SPIN=-1", "quads")


# The manual may leave out any row of the benchmark but these.
HEADLINES = [
    "(Every 2 ms|Flat out), (quiet|busy)(, on two processors)?;",
    "Every 2 ms, a polling processor;",
    "The worst of a million calls",
    "Against iceoryx",
    "800 nodes, 20,000 elements, from",
    "The slowest of 32 clients",
    "An idle processor",
    "`mpmlog`, 200,000 elements: readings",
    "Ten times the size: (the longest call|private memory)",
    ".* through a gateway ÷"]


@pytest.mark.installs
@pytest.mark.runs_dev
def test_the_manual_has_the_rows_and_targets_of_the_benchmark(site):
    def rows(text):
        """Returns the title of each row of figures, with its target."""
        return {(title, "".join(re.findall(r"\| ([≤≥>] [\d.]+) \|", cells)))
                for title, cells in re.findall(
                    r"(?m)^\| ([^|]+) (\| [\d,.]+ \|.*)", text)}

    site.env["CESR_BENCH_BRIEF"] = "1"
    measured = rows(site.run(ROOT / "dev", "bench", 1, timeout=900).stdout)
    manual = rows(
        (ROOT / "docs/speed.md").read_text().partition("## The papers")[0])
    assert manual - measured == set()
    for headline in HEADLINES:
        wanted = {row for row in measured if re.match(headline, row[0])}
        assert wanted and wanted - manual == set(), headline
