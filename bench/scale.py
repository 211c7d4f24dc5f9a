"""Measures loads, saves and logs, at the paper's size and at ten times it."""

import contextlib
import csv
import datetime
import pathlib
import re
import resource
import subprocess
import tempfile
import time
from collections.abc import Iterator

from programs import BIN, CPU_A, CPUS, Word, cpu_seconds, output_of, pinned
from report import Group, Round, Setup
from rigs import Ring, ring
from sources import ELEMENTS, ONE, machine_nodes

LARGE = "Ten times the size"
# mpmlog runs for so many seconds, and condenses all but the last few.
LOGGED, KEPT = 4, 2


def watched(command: list[str], memory: str) -> tuple[float, float]:
    """Runs a program. Returns its ms, and the peak MB of that kind of memory.

    The peak that the kernel reports at the end would not do. It starts from
    this script's own, and includes pages of the shared memory.
    """
    peak, start = 0, time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        status = pathlib.Path(f"/proc/{process.pid}/status")
        while found := re.search(memory + r":\s*(\d+)", status.read_text()):
            peak = max(peak, int(found[1]))
            time.sleep(0.0005)
    if process.returncode != 0:
        raise RuntimeError(f"{' '.join(command)} failed")
    return (time.monotonic() - start) * 1e3, peak * 1024 / 1e6


def measure_loads(setup: Setup, results: Round) -> None:
    with ring(setup.sources.paper()) as live:
        small = watched(live.tool("mpmload", setup.sources.paper()), "VmHWM")
    source = setup.sources.paper(10)
    with ring(source) as live:
        large = watched(live.tool("mpmload", source), "VmHWM")
        # A new first node moves every other.
        added = setup.sources.write("added.db", "n 'ADDED' 1 10\n")
        [longest] = live.numbers("beside", ONE, BIN / "mpmload", added, source)
    results.check(f"{LARGE}: the longest call during a load, ms",
                  longest / 1e3, "≤", 20)
    results.check("A load of the paper's size, ms", small[0], "≤", 50)
    results.check(f"{LARGE}: time to load", large[0] / small[0], "≤", 12)
    results.check(f"{LARGE}: memory to load", large[1] / small[1], "≤", 12)


@contextlib.contextmanager
def ramping(setup: Setup, scale: int, processors: int = 4,
            *options: Word) -> Iterator[Ring]:
    """Yields a machine whose every element is set, and keeps changing."""
    ramps = [f"--ramp={port}=1000" for port in range(1, processors + 1)]
    with ring(setup.sources.machine(scale, processors), *ramps,
              *options) as live:
        output_of(live.tool("mpmrestore", setup.sources.far_commands(scale)))
        yield live


def memory_to_save(setup: Setup, live: Ring) -> float:
    return watched(live.tool("mpmsave", setup.sources.folder / "all.set"),
                   "RssAnon")[1]


def children_time() -> float:
    """Returns the CPU seconds of all child processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def stored_rate(log: pathlib.Path, node: str) -> float:
    """Returns the readings a second in the part that is not yet condensed.

    That leaves the start-up out. Only a reading that has changed counts. The
    time is taken in whole periods, so the rate is 10 if none was missed.
    """
    rows = csv.DictReader(output_of(
        [BIN / "mpmlog", "query", log, node, ELEMENTS]).splitlines())
    times = {row["val"]: datetime.datetime.fromisoformat(row["time"][:-1])
             for row in rows
             if row["seconds"] == "0" and row["quality"] == "ok"}
    if len(times) < 2:
        return 0
    span = max(times.values()) - min(times.values())
    return 10 * (len(times) - 1) / round(span.total_seconds() * 10)


def record(live: Ring, cpus: list[int], scale: int) -> tuple[float, float]:
    """Returns the readings a second, and the % of a core that they cost."""
    def cpu_time() -> float:
        return children_time() + sum(map(cpu_seconds, live.servers))

    with tempfile.TemporaryDirectory() as folder:
        log = pathlib.Path(folder, "log")
        before = cpu_time()
        output_of(pinned(cpus, BIN / "mpmlog", "record", log, "PART*", "--for",
                         LOGGED, "--keep", KEPT, "--condense", 1),
                  CESR_MPM=live.address)
        share = 100 * (cpu_time() - before) / LOGGED
        return stored_rate(log, machine_nodes(scale)[-1]), share


def measure_log(setup: Setup, results: Round) -> None:
    with ramping(setup, 1, 1, "--cpu", CPU_A[0]) as live:
        rate, share = record(live, CPU_A, 1)
    title = "`mpmlog`, 20,000 elements"
    results.check(f"{title}: readings a second", rate, "≥", 10)
    results.check(f"{title}: % of a core, with its processor", share, "≤", 100)


def measure_large(setup: Setup, results: Round) -> None:
    """A save and a log share the large machine, which is slow to set up."""
    with ramping(setup, 1) as live:
        small = memory_to_save(setup, live)
    with ramping(setup, 10) as live:
        large = memory_to_save(setup, live)
        rate, share = record(live, CPUS, 10)
    title = "`mpmlog`, 200,000 elements"
    results.check(f"{title}: readings a second", rate, "≥", 10)
    results.check(f"{title}: % of a core, with its processors", share)
    results.check("Private memory to save 200,000 elements, MB", large)
    results.check(f"{LARGE}: private memory to save", large / small, "≤", 1.1)


GROUPS: dict[str, Group] = {
    "log": measure_log, "large": measure_large, "load": measure_loads}
