"""Times a processor that has a core of its own, beside Tango and iceoryx."""

import contextlib

from peers import best_of_tango, iceoryx, iceoryx_daemon, limit
from programs import CPU_A, CPU_B, PAUSE, Plan, Times
from report import Comparison, Group, Round, Setup
from rigs import Ring, ring
from sources import ONE

MILLION = Plan(seconds=86400, calls=1_000_000)


def polling_ring(setup: Setup) -> contextlib.AbstractContextManager[Ring]:
    return ring(setup.sources.one_processor(), "--cpu", CPU_B[0],
                "--spin", 1_000_000)


def measure_feedback(setup: Setup, results: Round) -> None:
    title, plan = "Every 2 ms, a polling processor", Plan(PAUSE, 0.4)
    tango = results.note(f"{title}: Tango",
                         best_of_tango(setup.tango_test, "read", 98, plan))
    spin = results.note(f"{title}: the limit", limit("spin", CPU_B, plan))
    with polling_ring(setup) as live:
        ours = results.note(f"{title}: libcesr",
                            live.time(CPU_A, "vxgetn", ONE, 98, plan=plan))
    results.comparisons[f"{title}; median"] = Comparison(
        ours.median, tango.median, spin.median, "≥", 15)


def measure_million(setup: Setup, results: Round) -> None:
    with polling_ring(setup) as live:
        ours = live.time(CPU_A, "vxgetn", ONE, 98, plan=MILLION)
    results.check("The worst of a million calls to a polling processor, µs",
                  ours.worst)
    # The computer's own stalls come with time, and not with calls.
    results.check("The spinning limit's worst in as long a time, µs", limit(
        "spin", CPU_B,
        Plan(0, ours.mean * ours.calls / 1e6, 20 * MILLION.calls)).worst)


def measure_paced_million(setup: Setup, results: Round) -> None:
    with polling_ring(setup) as live:
        ours = results.note("A million calls, every 2 ms", live.time(
            CPU_A, "vxgetn", ONE, 98, plan=MILLION._replace(pause=PAUSE)))
    results.check("The worst of a million calls, every 2 ms, µs", ours.worst)


def compare_with_iceoryx(results: Round, title: str, waiting: str,
                         cpus: list[int], ours: Times) -> None:
    results.note(f"{title}: libcesr", ours)
    peer = min(results.note(f"{title}: iceoryx, by {way}",
                            iceoryx(way, waiting, cpus[0]))
               for way in ["requests", "topics"])
    bare, sense, bound = ("spin", "≥", 3) if waiting == "poll" \
        else ("futex", ">", 1)
    results.comparisons[f"Against iceoryx: {title.lower()}; median"] = \
        Comparison(ours.median, peer.median, limit(bare, cpus).median, sense,
                   bound)


def measure_iceoryx(setup: Setup, results: Round) -> None:
    """Each ring is down again before iceoryx gets its core."""
    with iceoryx_daemon(setup.sources.folder):
        with polling_ring(setup) as live:
            ours = live.time(CPU_A, "vxgetn", ONE, 98)
        compare_with_iceoryx(results, "Both poll", "poll", CPU_B, ours)
        for place, cpus in [("on two cores", CPU_B), ("on one core", CPU_A)]:
            with ring(setup.sources.one_processor(), "--cpu", cpus[0],
                      "--spin", 0) as live:
                ours = live.time(CPU_A, "vxgetn", ONE, 98, CESR_SPIN="0")
            compare_with_iceoryx(results, f"Both wait, {place}", "wait", cpus,
                                 ours)


GROUPS: dict[str, Group] = {
    "feedback": measure_feedback, "million": measure_million,
    "iceoryx": measure_iceoryx}
LONG_GROUPS: dict[str, Group] = {"paced-million": measure_paced_million}
