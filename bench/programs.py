"""Runs the programs of the benchmark, and reads what the probes print."""

import contextlib
import os
import pathlib
import socket
import subprocess
from collections.abc import Iterator, Sequence
from typing import NamedTuple

ROOT = pathlib.Path(__file__).resolve().parents[1]
BUILD = pathlib.Path(
    os.environ.get("CESR_BUILD", ROOT / "build/release")).resolve()
BIN = BUILD / "bin"
CPUS = sorted(os.sched_getaffinity(0))[:2]
# A client that is pinned runs on the first core.
CPU_A, CPU_B = CPUS[:1], CPUS[-1:]
# The microseconds between paced calls.
PAUSE = 2000
Word = str | int | pathlib.Path


class Plan(NamedTuple):
    """Says how to time a call. See timing.hpp."""

    pause: float = 0
    seconds: float = 0.1
    calls: int = 2_000_000


class Times(NamedTuple):
    """What a probe found, in microseconds for each call."""

    median: float
    mean: float
    p99: float
    worst: float
    cpu: float
    calls: float


def pinned(cpus: Sequence[int], *command: Word) -> list[str]:
    """Returns a command line that runs `command` on those cores alone."""
    return ["taskset", "-c", ",".join(map(str, cpus)), *map(str, command)]


def move(process: int, cpus: Sequence[int]) -> None:
    """Moves every thread of a running process to those cores."""
    for thread in os.listdir(f"/proc/{process}/task"):
        with contextlib.suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread), cpus)


def output_of(command: Sequence[Word], **environment: str) -> str:
    """Runs a program to its end. Its warnings show only if it fails."""
    result = subprocess.run(
        list(map(str, command)), check=False, text=True, capture_output=True,
        env={**os.environ, **environment})
    if result.returncode != 0:
        raise RuntimeError(f"{' '.join(result.args)} failed: {result.stderr}")
    return result.stdout


def timed_ways(command: Sequence[Word], plan: Plan,
               servers: Sequence[int] = (), **environment: str) -> list[Times]:
    """Runs a probe. The CPU time includes that of the processes `servers`."""
    if "CESR_BENCH_BRIEF" in os.environ:
        plan = Plan(plan.pause, min(plan.seconds, 0.02), min(plan.calls, 9999))
    output = output_of(
        command, BENCH_PLAN=" ".join(map(str, [*plan, *servers])),
        **environment)
    return [Times(*map(float, line.split())) for line in output.splitlines()]


def timed(command: Sequence[Word], plan: Plan, servers: Sequence[int] = (),
          **environment: str) -> Times:
    [times] = timed_ways(command, plan, servers, **environment)
    return times


def cpu_seconds(process: int) -> float:
    """Returns the CPU time that the threads of a running process have used."""
    return sum(int(path.read_text().split()[0]) / 1e9 for path in
               pathlib.Path(f"/proc/{process}/task").glob("*/schedstat"))


@contextlib.contextmanager
def running(command: Sequence[Word], *, own_session: bool = True,
            ready: str = "") -> Iterator[int]:
    """Starts a program, waits for it to print `ready`, and yields its ID.

    Linux may schedule each session as a group. mpmctl starts its processors
    outside the caller's session, so every other server is started so too.
    """
    with subprocess.Popen(
            ["setpriv", "--pdeathsig", "TERM", *map(str, command)], text=True,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            start_new_session=own_session) as process:
        try:
            said = ""
            while ready not in said and process.stdout:
                if not (line := process.stdout.readline()):
                    raise RuntimeError(f"a server did not start: {said}")
                said += line
            yield process.pid
        finally:
            process.kill()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return int(free.getsockname()[1])
