"""Times calls through a gateway, beside Tango's own."""

from calls import best_of_tango
from report import Group, Round
from rigs import CPU_A, CPU_B, CPUS, ONE, Setup, Times, gateway, ring


def measure_gateway(setup: Setup, results: Round) -> None:
    """Times the gateway on each of the two cores, and keeps the better time.

    The client runs on the first core, and the bus processor on the second.
    """
    tango = results.note("Tango's read of 98", best_of_tango(setup, 98))
    times: dict[str, list[Times]] = {"vxgetn": [], "vxputn": []}
    with ring(setup.source(), "--cpu", CPU_B[0]) as live:
        for cpus in [CPU_A, CPU_B]:
            with gateway(live, cpus) as remote:
                for call, found in times.items():
                    found.append(remote.time(CPU_A, call, ONE, 98))
        with gateway(live, CPUS) as remote:
            rates = remote.crowd(100)
    for call, found in times.items():
        results.note(f"`{call}` 98 through a gateway", min(found))
    results.check("`vxgetn` 98 through a gateway ÷ Tango's read",
                  min(times["vxgetn"]).median / tango.median, "≤", 1.3)
    results.check(
        "100 clients of a gateway, no error: calls a second, the slowest",
        min(rates), "≥", 1)


GROUPS: dict[str, Group] = {"gateway": measure_gateway}
