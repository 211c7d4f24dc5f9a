"""Measures what an idle processor costs, and how soon one is restarted."""

import os
import signal
import subprocess
import time

from programs import cpu_seconds, output_of
from report import Group, Round, Setup
from rigs import Ring, ring
from sources import ONE


def measure_idle(setup: Setup, results: Round) -> None:
    with ring(setup.sources.paper()) as live:
        # A processor that has had work may wait in another way.
        output_of(live.tool("mpmdump", "--read", ONE))
        before = cpu_seconds(live.servers[0])
        time.sleep(1)
        results.check("An idle processor, % of a core",
                      100 * (cpu_seconds(live.servers[0]) - before), "≤", 1)


def first_processor(live: Ring) -> int:
    return int(output_of(live.tool("mpmdump", "--values", "XBP_TABLE", 17)))


def time_restart(live: Ring, harm: signal.Signals) -> float:
    """Signals a processor, and returns the ms until a read works again."""
    victim = first_processor(live)
    time.sleep(0.1)
    output_of(live.tool("mpmdump", "--read", ONE, 1))
    start = time.monotonic()
    os.kill(victim, harm)
    while first_processor(live) == victim or subprocess.run(
            live.tool("mpmdump", "--read", ONE, 1), check=False,
            capture_output=True).returncode != 0:
        if time.monotonic() - start > 30:
            raise RuntimeError("the processor was not restarted")
    return (time.monotonic() - start) * 1e3


def measure_restarts(setup: Setup, results: Round) -> None:
    with ring(setup.sources.paper()) as live:
        for name, harm in [("crash", signal.SIGKILL),
                           ("hang", signal.SIGSTOP)]:
            results.check(f"Restart after a {name}, ms",
                          time_restart(live, harm), "≤", 1000)


GROUPS: dict[str, Group] = {"idle": measure_idle, "restart": measure_restarts}
