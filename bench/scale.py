"""Measures loads and logging, at the paper's size and at ten times that."""

import os
import pathlib
import resource
import tempfile
import time

from report import Group, Round
from rigs import BIN, CPU_A, Setup, cpu_seconds, output_of, pinned, ring


def children_time() -> float:
    """Returns the CPU seconds of all child processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def time_load(source: pathlib.Path) -> tuple[float, float]:
    """Returns the ms and the memory of a load over a live database."""
    with ring(source) as live:
        start = time.monotonic()
        process = os.posix_spawn(
            BIN / "mpmload", ["mpmload", "--mpm", live.address, str(source)],
            os.environ,
            file_actions=[
                (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)])
        _, status, usage = os.wait4(process, 0)
        if status != 0:
            raise RuntimeError("mpmload failed")
        return (time.monotonic() - start) * 1e3, usage.ru_maxrss


def measure_loads(setup: Setup, results: Round) -> None:
    small, large = time_load(setup.source()), time_load(setup.source(10))
    results.check("A load of the paper's size, ms", small[0], "≤", 50)
    results.check("Ten times the size: time to load", large[0] / small[0],
                  "≤", 12)
    results.check("Ten times the size: memory to load", large[1] / small[1],
                  "≤", 12)


def measure_logging(setup: Setup, results: Round) -> None:
    """Logs 20,000 elements at 10 Hz, which all change at every reading."""
    seconds = 6
    with tempfile.TemporaryDirectory() as folder:
        source = pathlib.Path(folder, "ramps.db")
        source.write_text("".join(
            f"n 'RAMP {node}' 1 25\np in_address out_address\n" + "".join(
                f"e 1{node:03X}{index:02X} 1{node:03X}{index:02X}\n"
                for index in range(25)) for node in range(800)))
        with ring(source, "--cpu", CPU_A[0], "--ramp", "1=1000") as live:
            far = pathlib.Path(folder, "far.set")
            far.write_text("cesr save set 2\n" + "".join(
                f"'RAMP {node}' {element} 9999999\n" for node in range(800)
                for element in range(1, 26)) + "end\n")
            output_of(live.tool("mpmrestore", far))
            processor = live.servers[0]
            before = children_time() + cpu_seconds(processor)
            # mpmlog also condenses old samples, from its third second on.
            report = output_of(
                pinned(CPU_A, BIN / "mpmlog", "record", f"{folder}/log",
                       "RAMP*", "--for", seconds, "--keep", 1,
                       "--condense", 1),
                CESR_MPM=live.address)
            used = children_time() + cpu_seconds(processor) - before
    results.check("`mpmlog`, 20,000 elements: readings a second",
                  int(report.split()[3]) / seconds, "≥", 10)
    results.check("The same with its processor: % of a core",
                  100 * used / seconds, "≤", 100)


GROUPS: dict[str, Group] = {"load": measure_loads, "log": measure_logging}
