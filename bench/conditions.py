"""Times a read of 98 elements with default settings, paced or flat out, on a
quiet or a busy computer. Tango and a bare futex get the same conditions."""

import contextlib
import dataclasses
from collections.abc import Iterator

from peers import limit, tango_server
from programs import CPU_A, CPU_B, CPUS, PAUSE, Plan, Times, pinned, running
from report import Comparison, Group, Round, Setup
from rigs import ring
from sources import ONE, TWO


@contextlib.contextmanager
def busy_loops(count: int, own_sessions: bool) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for _ in range(count):
            stack.enter_context(running(
                pinned(CPUS, "sh", "-c", "while :; do :; done"),
                own_session=own_sessions))
        yield


@dataclasses.dataclass
class Condition:
    title: str
    plan: Plan
    # Which of the times is compared, and the leads that we aim for.
    measure: str
    on_one: float
    on_two: float | None = None
    loops: int = 0
    own_sessions: bool = False

    def __call__(self, setup: Setup, results: Round) -> None:
        with ring(setup.sources.paper()) as live, \
                tango_server(setup.tango_test, CPUS) as tango, \
                busy_loops(self.loops, self.own_sessions):
            peer = self.note(results, "Tango",
                             tango.time(CPUS, "read", 98, self.plan))
            for node, processors, lead in [(ONE, 1, self.on_one),
                                           (TWO, 2, self.on_two)]:
                if lead is not None:
                    self.compare(results, processors, lead, peer, live.time(
                        CPUS, "vxgetn", node, 98, plan=self.plan))

    def note(self, results: Round, who: str, times: Times) -> Times:
        return results.note(f"{self.title}: {who}", times)

    def compare(self, results: Round, processors: int, lead: float,
                peer: Times, ours: Times) -> None:
        """Times the limits for that many servers, and adds the rows."""
        on_two = ", on two processors" if processors == 2 else ""
        servers = ", two servers" if processors == 2 else ""
        self.note(results, f"libcesr{on_two}", ours)
        plan = self.plan._replace(seconds=self.plan.seconds / 2)
        limits = [self.note(results, f"futex {place}{servers}",
                            limit("futex", cpus[:processors], plan))
                  for place, cpus in [("on one core", CPU_A + CPU_A),
                                      ("across two", CPU_B + CPU_A)]]
        rows = [(self.measure, self.measure, ">" if lead == 1 else "≥", lead)]
        if self.loops and self.plan.pause:
            rows += [("99th percentile", "p99", "≥", 1)]
        for label, name, sense, bound in rows:
            results.comparisons[f"{self.title}{on_two}; {label}"] = Comparison(
                getattr(ours, name), getattr(peer, name),
                min(getattr(each, name) for each in limits), sense, bound)


# A second holds 480 paced calls, and 250 of the scheduler's longest ticks.
GROUPS: dict[str, Group] = {
    "paced": Condition("Every 2 ms, quiet", Plan(PAUSE, 0.5), "median", 3, 2),
    "paced-busy": Condition("Every 2 ms, busy", Plan(PAUSE, 1), "median", 2,
                            loops=4),
    "flat-busy": Condition("Flat out, busy", Plan(0, 0.8), "mean", 2, 1,
                           loops=4),
    "flat": Condition("Flat out, quiet", Plan(0, 0.2), "median", 25, 3),
    "paced-sessions": Condition(
        "Every 2 ms, busy in other sessions", Plan(PAUSE, 0.6), "median", 2,
        loops=4, own_sessions=True),
    "flat-sessions": Condition(
        "Flat out, busy in other sessions", Plan(0, 0.5), "mean", 2, loops=4,
        own_sessions=True),
}
