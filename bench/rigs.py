"""Starts what the benchmark times, and runs the probes that time it."""

import contextlib
import dataclasses
import os
import pathlib
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

ROOT = pathlib.Path(__file__).resolve().parents[1]
BUILD = pathlib.Path(
    os.environ.get("CESR_BUILD", ROOT / "build/release")).resolve()
BIN = BUILD / "bin"
CPUS = sorted(os.sched_getaffinity(0))[:2]
# A client that is pinned runs on the first core.
CPU_A, CPU_B = CPUS[:1], CPUS[-1:]
ONE, TWO = "BENCH ONE", "BENCH TWO"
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


def output_of(command: Sequence[Word], **environment: str) -> str:
    """Runs a program to its end. Its warnings show only if it fails."""
    result = subprocess.run(
        list(map(str, command)), check=False, text=True, capture_output=True,
        env={**os.environ, **environment})
    if result.returncode != 0:
        raise RuntimeError(f"{' '.join(result.args)} failed: {result.stderr}")
    return result.stdout


def timed(command: Sequence[Word], plan: Plan, servers: Sequence[int] = (),
          **environment: str) -> Times:
    """Runs a probe. The CPU time includes that of the processes `servers`."""
    return Times(*map(float, output_of(
        command, BENCH_PLAN=" ".join(map(str, [*plan, *servers])),
        **environment).split()))


def cpu_seconds(process: int) -> float:
    """Returns the CPU time that the threads of a running process have used."""
    return sum(int(path.read_text().split()[0]) / 1e9 for path in
               pathlib.Path(f"/proc/{process}/task").glob("*/schedstat"))


def limit(way: str, server_cpus: Sequence[int], plan: Plan = Plan()) -> Times:
    """Times a word's round trip from the first core to a server on each."""
    return timed(pinned(CPU_A, BIN / "limit_probe", way, *server_cpus), plan)


@contextlib.contextmanager
def running(command: Sequence[Word], own_session: bool = True,
            stdout: int = subprocess.DEVNULL
            ) -> Iterator["subprocess.Popen[bytes]"]:
    """Runs a program that ends with the block, or with the benchmark.

    Linux may schedule each session as a group. mpmctl starts its processors
    outside the caller's session, so every other server is started so too.
    """
    with subprocess.Popen(
            ["setpriv", "--pdeathsig", "TERM", *map(str, command)],
            stdout=stdout, start_new_session=own_session) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def busy_loops(count: int, own_sessions: bool) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for _ in range(count):
            stack.enter_context(running(
                pinned(CPUS, "sh", "-c", "while :; do :; done"), own_sessions))
        yield


def write_source(path: pathlib.Path, scale: int) -> pathlib.Path:
    """Writes a database of `scale` times the size in the 1989 paper.

    It also has two nodes of 98 scaled magnets: BENCH ONE on one processor, and
    BENCH TWO split between two.
    """
    lines = [output_of([sys.executable, ROOT / "examples/generate_database.py",
                        "--scale", scale])]
    for name, second_half in [(ONE, 1), (TWO, 2)]:
        lines += [f"n '{name}' 1 98", "p label in_address out_address "
                  "low_limit high_limit read_scale write_scale"]
        for index in range(98):
            address = f"{1 if index < 49 else second_half}F{second_half}0" \
                f"{index:02X}"
            # No two neighbours are calibrated alike.
            gain, bound = 2 << index % 3, 16000 + index
            lines += [f"e 'Q{index}' {address} {address} {-bound} {bound} "
                      f"{1 / gain} {gain}"]
    path.write_text("\n".join(lines))
    return path


@dataclasses.dataclass
class Setup:
    """Holds what every round needs."""

    tango_test: str
    folder: pathlib.Path

    def source(self, scale: int = 1) -> pathlib.Path:
        path = self.folder / f"{scale}.db"
        return path if path.exists() else write_source(path, scale)


@dataclasses.dataclass
class Ring:
    """A running memory, or a gateway to one."""

    address: str
    servers: list[int] = dataclasses.field(default_factory=list)

    def tool(self, name: str, *arguments: Word) -> list[str]:
        return pinned(CPUS, BIN / name, "--mpm", self.address, *arguments)

    def time(self, cpus: Sequence[int], *arguments: Word, plan: Plan = Plan(),
             **environment: str) -> Times:
        return timed(pinned(cpus, BIN / "probe", *arguments), plan,
                     self.servers, CESR_MPM=self.address, **environment)

    def crowd(self, clients: int) -> list[float]:
        """Returns each client's calls a second. Fails if any call does."""
        return list(map(float, output_of(
            pinned(CPUS, BIN / "probe", "crowd", ONE, clients),
            CESR_MPM=self.address).split()))

    def processors(self) -> list[int]:
        """Returns the process IDs of the bus processors, by port."""
        rows = output_of(self.tool("mpmctl", "status")).splitlines()[2:]
        return [int(row.split()[1]) for row in rows]


@contextlib.contextmanager
def ring(source: pathlib.Path, *options: Word) -> Iterator[Ring]:
    made = Ring(f"shm:bench-{os.getpid()}")
    try:
        output_of(made.tool("mpmctl", "up", *options, source))
        made.servers = made.processors()
        yield made
    finally:
        output_of(made.tool("mpmctl", "down", "--force"))


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return int(free.getsockname()[1])


@contextlib.contextmanager
def gateway(live: Ring, cpus: Sequence[int]) -> Iterator[Ring]:
    """Serves the memory with mpmtango on loopback, and yields the gateway."""
    listen = f"127.0.0.1:{free_port()}"
    with running(pinned(cpus, BIN / "mpmtango", "--mpm", live.address,
                        "--listen", listen, "--allow-write", "*", "127.0.0.1",
                        "--log", os.devnull),
                 stdout=subprocess.PIPE) as server:
        if server.stdout is None or not server.stdout.readline():
            raise RuntimeError("mpmtango did not start")
        yield Ring(f"tango://{listen}", [server.pid, *live.servers])


@dataclasses.dataclass
class Tango:
    """A running Tango server."""

    device: str
    server: int

    def time(self, cpus: Sequence[int], *arguments: Word,
             plan: Plan = Plan()) -> Times:
        return timed(pinned(cpus, BIN / "tango_probe", self.device,
                            *arguments), plan, [self.server])


@contextlib.contextmanager
def tango_test(program: str, cpus: Sequence[int]) -> Iterator[Tango]:
    """Runs TangoTest on loopback with no database."""
    port = free_port()
    device = f"tango://127.0.0.1:{port}/sys/tg_test/1#dbase=no"
    with running(pinned(cpus, program, "bench", "-nodb", "-dlist",
                        "sys/tg_test/1", "-ORBendPoint",
                        f"giop:tcp:127.0.0.1:{port}")) as server:
        deadline = time.monotonic() + 30
        while subprocess.run(
                [BIN / "tango_probe", device, "1"], check=False,
                capture_output=True,
                env={**os.environ, "BENCH_PLAN": "0 1 1"}).returncode != 0:
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("TangoTest did not start")
        yield Tango(device, server.pid)
