"""Times each kind of call in a hot loop, from one client and from many."""

from peers import best_of_tango, limit
from programs import CPU_A, CPU_B, CPUS
from report import Group, Round, Setup
from rigs import ring
from sources import ONE, TWO


def measure_pinned(setup: Setup, results: Round) -> None:
    with ring(setup.sources.paper(), "--cpu", CPU_B[0]) as live:
        for call, count, bound in [("vxgetn", 1, 4), ("vxputn", 98, 10),
                                   ("vxgetn", 98, 10)]:
            # The latency between the cores may change at any time, so the
            # limit is measured again beside each call.
            name = f"`{call}` {count}"
            spin = results.note("Pinned: the limit, spinning",
                                limit("spin", CPU_B))
            ours = results.note(f"Pinned: {name}",
                                live.time(CPU_A, call, ONE, count))
            results.check(f"{name} ÷ spinning limit",
                          ours.median / spin.median, "≤", bound)
            if count == 98:
                results.against_best[f"Tango ÷ {name}"] = ours.median, 25
                results.check(f"{name}, p99 ÷ median", ours.p99 / ours.median,
                              "≤", 3)
        memory, get, physical = (
            results.note(f"Pinned: `{call}` 98",
                         live.time(CPU_A, call, ONE, 98)).median
            for call in ["vmgetn", "get", "get_physical"])
    results.against_best["Tango ÷ `vmgetn` 98"] = memory, 500
    results.check("`get_physical` 98 ÷ `get` 98", physical / get, "≤", 1.5)
    with ring(setup.sources.paper(10), "--cpu", CPU_B[0]) as live:
        results.check("Ten times the size: `vxgetn` 98",
                      live.time(CPU_A, "vxgetn", ONE, 98).median / ours.median,
                      "≤", 1.1)


def measure_calls(setup: Setup, results: Round) -> None:
    results.note("Pinned: Tango, 1 value",
                 best_of_tango(setup.tango_test, "read", 1))
    results.best_tango = results.note(
        "Pinned: Tango, 98 values",
        best_of_tango(setup.tango_test, "read", 98)).median
    measure_pinned(setup, results)
    with ring(setup.sources.paper()) as live:
        results.against_best["Tango ÷ `vxgetn` 98 on two processors"] = \
            live.time(CPUS, "vxgetn", TWO, 98).median, 3
    with ring(setup.sources.paper(), "--cpu", CPU_B[0], "--spin", 0) as live:
        futex = results.note("Pinned: the limit, by futex",
                             limit("futex", CPU_B))
        asleep = results.note(
            "Pinned: `vxgetn` 1, both sides asleep",
            live.time(CPU_A, "vxgetn", ONE, 1, CESR_SPIN="0"))
    results.check("Both asleep ÷ futex limit", asleep.median / futex.median,
                  "≤", 1.3)


def measure_slow_buses(setup: Setup, results: Round) -> None:
    with ring(setup.sources.paper(), "--transfer-time", 15) as live:
        one = results.note("15 µs bus, 49 elements on one processor",
                           live.time(CPUS, "vxgetn", TWO, 49))
        two = results.note("15 µs bus, 98 elements on two",
                           live.time(CPUS, "vxgetn", TWO, 98))
        live.servers = []
        client = live.time(CPUS, "vxgetn", ONE, 98)
    results.check("15 µs bus, 98 on two ÷ 49 on one", two.median / one.median,
                  "≤", 1.15)
    results.check("A client on the 15 µs bus, % of a core",
                  100 * client.cpu / client.mean, "≤", 5)


def measure_crowd(setup: Setup, results: Round) -> None:
    with ring(setup.sources.paper()) as live:
        [alone] = live.numbers("crowd", ONE, 1)
        rates = live.numbers("crowd", ONE, 32)
    results.check("The slowest of 32 clients ÷ an even share",
                  min(rates) * len(rates) / sum(rates), "≥", 0.25)
    results.check("Calls a second, the slowest of 32", min(rates), "≥", 100)
    results.check("Calls a second, 32 clients ÷ one", sum(rates) / alone,
                  "≥", 0.5)


GROUPS: dict[str, Group] = {"crowd": measure_crowd, "calls": measure_calls,
                            "slow-bus": measure_slow_buses}
