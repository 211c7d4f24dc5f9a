"""Starts and times what libcesr is compared with: Tango, iceoryx, and the
bare exchange of a word."""

import contextlib
import dataclasses
import grp
import os
import pathlib
from collections.abc import Iterator, Sequence

from programs import (BIN, CPU_A, CPU_B, CPUS, Plan, Times, Word, free_port,
                      pinned, running, timed, timed_ways)

# The default pools take 140 MB, which a container may not have.
ROUDI_CONFIGURATION = """
[general]
version = 1
[[segment]]
[[segment.mempool]]
size = 512
count = 64
[[segment.mempool]]
size = 2048
count = 8
[[segment.mempool]]
size = 1048576
count = 8
"""
WAYS_TO_READ_MANY = ["in turn", "in 4 threads", "in 8 threads",
                     "asynchronously", "as a group"]


def limit(way: str, server_cpus: Sequence[int], plan: Plan = Plan()) -> Times:
    """Times a word's round trip from the first core to a server on each."""
    return timed(pinned(CPU_A, BIN / "limit_probe", way, *server_cpus), plan)


@dataclasses.dataclass
class TangoServer:
    process: int
    devices: list[str]

    def time(self, cpus: Sequence[int], call: str, count: int,
             plan: Plan = Plan()) -> Times:
        return timed(pinned(cpus, BIN / "tango_probe", call, count,
                            *self.devices), plan, [self.process])


@contextlib.contextmanager
def tango_server(program: Word, cpus: Sequence[int],
                 names: Sequence[str] = ("sys/tg_test/1",)
                 ) -> Iterator[TangoServer]:
    """Runs TangoTest or tango_probe on loopback, with no Tango database."""
    port = free_port()
    # To TangoTest, 'serve' is just the name of the instance.
    with running(pinned(cpus, program, "serve", "-nodb", "-dlist",
                        ",".join(names), "-ORBendPoint",
                        f"giop:tcp:127.0.0.1:{port}"),
                 ready="Ready to accept request") as process:
        yield TangoServer(process, [
            f"tango://127.0.0.1:{port}/{name}#dbase=no" for name in names])


def best_of_tango(tango_test: str, call: str, count: int,
                  plan: Plan = Plan()) -> Times:
    """Times TangoTest on each of the two cores, and keeps the better time."""
    found = []
    for cpus in [CPU_A, CPU_B]:
        with tango_server(tango_test, cpus) as server:
            found.append(server.time(CPU_A, call, count, plan))
    return min(found)


def many_of_tango(devices: int, plan: Plan) -> dict[str, Times]:
    """Times each way to read that many devices of 25 values.

    One server has them all, since Tango is no faster with two or four.
    """
    names = [f"bench/part/{number}" for number in range(devices)]
    with tango_server(BIN / "tango_probe", CPUS, names) as server:
        return dict(zip(WAYS_TO_READ_MANY, timed_ways(
            pinned(CPUS, BIN / "tango_probe", "many", *server.devices), plan,
            [server.process]), strict=True))


@contextlib.contextmanager
def iceoryx_daemon(folder: pathlib.Path) -> Iterator[None]:
    """Runs RouDi, which refuses to start if the computer already has one."""
    configuration = folder / "roudi.toml"
    configuration.write_text(ROUDI_CONFIGURATION)
    files = ["/dev/shm/iceoryx_mgmt",
             f"/dev/shm/{grp.getgrgid(os.getegid()).gr_name}",
             *(f"/tmp/{name}{suffix}" for suffix in ["", ".lock"] for name
               in ["cesr-bench-client", "cesr-bench-server", "roudi"]),
             "/tmp/iox-unique-roudi.lock"]
    with running(["iox-roudi", "--config-file", configuration, "--log-level",
                  "error", "--monitoring-mode", "off"],
                 ready="RouDi is ready"):
        try:
            yield
        finally:
            # RouDi would leave its files behind if a probe had been killed.
            for file in files:
                pathlib.Path(file).unlink(missing_ok=True)


def iceoryx(way: str, waiting: str, server_cpu: int, *size: int) -> Times:
    return timed(pinned(CPU_A, BIN / "iceoryx_probe", way, waiting,
                        server_cpu, *size), Plan())
