"""Times a long structure of an instrument against a memcpy of its words."""

from programs import BIN, CPU_A, CPU_B, ROOT, Plan, Times, pinned, timed
from report import Group, Round, Setup
from rigs import Ring, ring


def time_call(live: Ring, call: str) -> Times:
    return timed(pinned(CPU_A, BIN / "structure_probe", call), Plan(),
                 live.servers, CESR_MPM=live.address)


def measure_structures(_: Setup, results: Round) -> None:
    with ring(ROOT / "examples/instruments.db", "--cpu", CPU_B[0]) as live:
        copy = results.note("Pinned: `memcpy` of 327,680 words",
                            time_call(live, "memcpy"))
        for call in ["get", "put"]:
            name = f"`{call}_structure` 327,680"
            ours = results.note(f"Pinned: {name}", time_call(live, call))
            results.check(f"{name} ÷ `memcpy`", ours.median / copy.median,
                          "≤", 5)


GROUPS: dict[str, Group] = {"instruments": measure_structures}
