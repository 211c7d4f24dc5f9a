"""Times how long it takes to hand on a block, beside iceoryx."""

from peers import iceoryx, iceoryx_daemon, limit
from programs import BIN, CPU_A, CPU_B, Plan, Times, pinned, timed
from report import Comparison, Group, Round, Setup
from rigs import ring

SIZES = {"2 kB": 2048, "1 MiB": 1 << 20}
# Each way has iceoryx's way of waiting, our spin time, and the server's core.
WAYS = {"both poll": ("poll", 1_000_000, CPU_B),
        "both wait, on two cores": ("wait", 0, CPU_B),
        "both wait, on one core": ("wait", 0, CPU_A)}


def time_channels(setup: Setup, size: int, spin: int, cpu: int) -> Times:
    source = setup.sources.folder / "channels.db"
    source.write_text(f"n 'UNUSED' 1 1\nq 'THERE' 4 {size}\n"
                      f"q 'BACK' 4 {size}\n")
    with ring(source, "--unsupervised") as live:
        return timed(pinned(CPU_A, BIN / "channel_probe", cpu, size), Plan(),
                     CESR_MPM=live.address, CESR_SPIN=str(spin))


def measure_channels(setup: Setup, results: Round) -> None:
    """The probes time a round trip, which is two hand-ons."""
    with iceoryx_daemon(setup.sources.folder):
        for way, (waiting, spin, cpus) in WAYS.items():
            bare = limit("spin" if spin else "futex", cpus)
            medians = []
            for name, size in SIZES.items():
                title = f"A round trip of {name}, {way}"
                ours = results.note(f"{title}: libcesr",
                                    time_channels(setup, size, spin, cpus[0]))
                peer = results.note(f"{title}: iceoryx",
                                    iceoryx("blocks", waiting, cpus[0], size))
                results.comparisons[f"Handing on {name}, {way}; median"] = \
                    Comparison(ours.median / 2, peer.median / 2,
                               bare.median / 2, "≥", 1)
                medians.append(ours.median)
            results.check(f"Handing on 1 MiB ÷ 2 kB, {way}",
                          medians[1] / medians[0], "≤", 1.2)


GROUPS: dict[str, Group] = {"channels": measure_channels}
