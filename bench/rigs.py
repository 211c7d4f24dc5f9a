"""Starts and times libcesr's own side: memories and gateways."""

import contextlib
import dataclasses
import os
import pathlib
from collections.abc import Iterator, Sequence

from programs import (BIN, CPUS, Plan, Times, Word, free_port, output_of,
                      pinned, running, timed)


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

    def numbers(self, *arguments: Word) -> list[float]:
        """Runs a probe that prints no times. It fails if any call does."""
        return list(map(float, output_of(
            pinned(CPUS, BIN / "probe", *arguments),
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


@contextlib.contextmanager
def gateway(live: Ring) -> Iterator[Ring]:
    """Serves the memory with mpmtango on loopback, and yields the gateway."""
    listen = f"127.0.0.1:{free_port()}"
    with running(live.tool("mpmtango", "--listen", listen, "--allow-write",
                           "*", "127.0.0.1", "--log", os.devnull),
                 ready="serving") as process:
        yield Ring(f"tango://{listen}", [process, *live.servers])
