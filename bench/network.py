"""Times calls through a gateway, beside Tango's own."""

from peers import tango_server
from programs import CPU_A, CPU_B, CPUS, Times, move
from report import Group, Round, Setup
from rigs import gateway, ring
from sources import ONE

CALLS = {"vxgetn": "read", "vxputn": "write"}


def measure_gateway(setup: Setup, results: Round) -> None:
    """Times each server on each of the two cores, and keeps its better time.

    The client runs on the first core, and the bus processor on the second.
    """
    times: dict[str, list[Times]] = {
        name: [] for name in [*CALLS, *CALLS.values()]}
    with ring(setup.sources.paper(), "--cpu", CPU_B[0]) as live, \
            gateway(live) as remote, \
            tango_server(setup.tango_test, CPUS) as tango:
        for cpus in [CPU_A, CPU_B]:
            move(remote.servers[0], cpus)
            move(tango.process, cpus)
            for ours, theirs in CALLS.items():
                times[theirs].append(tango.time(CPU_A, theirs, 98))
                times[ours].append(remote.time(CPU_A, ours, ONE, 98))
        move(remote.servers[0], CPUS)
        rates = remote.numbers("crowd", ONE, 100)
    for ours, theirs in CALLS.items():
        title = f"`{ours}` 98 through a gateway"
        peer = results.note(f"Tango's {theirs} of 98", min(times[theirs]))
        results.check(
            f"{title} ÷ Tango's {theirs}",
            results.note(title, min(times[ours])).median / peer.median,
            "≤", 1.3)
    results.check(
        "100 clients of a gateway, no error: calls a second, the slowest",
        min(rates), "≥", 1)


GROUPS: dict[str, Group] = {"gateway": measure_gateway}
