"""Times one call that reads the whole machine, beside Tango's best way."""

import sys

from peers import many_of_tango
from programs import BUILD, CPUS, ROOT, Plan, pinned, timed
from report import Comparison, Group, Round, Setup
from rigs import ring
from sources import machine_nodes

TITLE = "800 nodes, 20,000 elements"
PLAN = Plan(seconds=0.2)


def measure_machine(setup: Setup, results: Round) -> None:
    nodes = machine_nodes()
    with ring(setup.sources.machine()) as live:
        ours = {language: live.time(CPUS, "many", language.lower(), *nodes,
                                    plan=PLAN) for language in ["C++", "C"]}
        ours["Python"] = timed(
            pinned(CPUS, sys.executable, "-B", ROOT / "bench/python_probe.py",
                   *nodes), PLAN, live.servers, CESR_MPM=live.address,
            PYTHONPATH=str(BUILD / "python"))
    tango = min(results.note(f"{TITLE}: Tango, {way}", times)
                for way, times in many_of_tango(len(nodes), PLAN).items())
    for language, times in ours.items():
        results.note(f"{TITLE}: libcesr, from {language}", times)
        results.comparisons[f"{TITLE}, from {language}; median"] = Comparison(
            times.median, tango.median, 0, "≥", 10)


GROUPS: dict[str, Group] = {"machine": measure_machine}
