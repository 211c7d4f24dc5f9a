"""One round of every measurement. Times are in microseconds."""

import os
import pathlib
import resource
import signal
import subprocess
import time

from rigs import (BIN, CPUS, Ring, numbers_from, on, output_of, ring,
                  tango_test)

Round = dict[str, float]
HERE, THERE = CPUS[:1], CPUS[-1:]
ONE, TWO = "BENCH ONE", "BENCH TWO"


def note(results: Round, name: str, times: list[float]) -> None:
    results[name], results[name + " p99"] = times


def measure_tango(results: Round, program: str) -> None:
    """Its best, whether it shares the client's core or not."""
    times: dict[int, list[list[float]]] = {1: [], 98: []}
    for cpus in [HERE, THERE]:
        with tango_test(program, cpus) as device:
            for count, found in times.items():
                found.append(numbers_from(
                    on(HERE, BIN / "tango_probe", device, count)))
    for count, found in times.items():
        note(results, f"tango {count}", min(found))


def measure_calls(results: Round, small: pathlib.Path,
                  large: pathlib.Path) -> None:
    with ring(small, "--cpu", THERE[0]) as live:
        for call, count in [("vxgetn", 1), ("vxgetn", 98), ("vxputn", 98),
                            ("vmgetn", 98)]:
            # The cores may move apart at any time, so each has its own limit.
            name = f"{call} {count}"
            note(results, f"spin by {name}",
                 live.probe(HERE, "spin", THERE[0]))
            note(results, name, live.probe(HERE, call, ONE, count))
    with ring(large, "--cpu", THERE[0]) as live:
        note(results, "spin by large", live.probe(HERE, "spin", THERE[0]))
        note(results, "large", live.probe(HERE, "vxgetn", ONE, 98))
    with ring(small, "--cpu", THERE[0], "--spin", 0) as live:
        note(results, "futex", live.probe(HERE, "futex", THERE[0]))
        note(results, "asleep",
             live.probe(HERE, "vxgetn", ONE, 1, CESR_SPIN="0"))


def measure_defaults(results: Round, source: pathlib.Path) -> None:
    with ring(source) as live:
        note(results, "two", live.probe(CPUS, "vxgetn", TWO, 98))
        [results["alone"]] = live.probe(CPUS, "crowd", ONE, 1)
        rates = live.probe(CPUS, "crowd", ONE, 32)
        results["crowd"], results["slowest"] = sum(rates), min(rates)

        statistics = pathlib.Path(f"/proc/{live.processor()}/schedstat")
        before = int(statistics.read_text().split()[0])
        time.sleep(1)
        used = int(statistics.read_text().split()[0]) - before
        results["idle"] = used / 1e9

        results["crash"] = time_restart(live, signal.SIGKILL)
        results["hang"] = time_restart(live, signal.SIGSTOP)


def time_restart(live: Ring, harm: signal.Signals) -> float:
    """Until a read works again."""
    victim = live.processor()
    time.sleep(0.1)
    output_of(live.tool("mpmdump", "--read", ONE, 1))
    start = time.monotonic()
    os.kill(victim, harm)
    while live.processor() == victim or subprocess.run(
            live.tool("mpmdump", "--read", ONE, 1), check=False,
            capture_output=True).returncode != 0:
        if time.monotonic() - start > 30:
            raise RuntimeError("the processor was not restarted")
    return (time.monotonic() - start) * 1e6


def measure_slow_buses(results: Round, source: pathlib.Path) -> None:
    with ring(source, "--transfer-time", 15) as live:
        note(results, "49 on one", live.probe(CPUS, "vxgetn", TWO, 49))
        note(results, "98 on two", live.probe(CPUS, "vxgetn", TWO, 98))

        def computed() -> float:
            usage = resource.getrusage(resource.RUSAGE_CHILDREN)
            return usage.ru_utime + usage.ru_stime

        before, start = computed(), time.monotonic()
        live.probe(CPUS, "vxgetn", ONE, 98)
        results["waiting"] = (computed() - before) / (time.monotonic() - start)


def measure_load(results: Round, name: str, source: pathlib.Path) -> None:
    """The whole of mpmload, over a live database of the same size."""
    with ring(source) as live:
        start = time.monotonic()
        process = os.posix_spawn(
            BIN / "mpmload", ["mpmload", "--mpm", live.address, source],
            os.environ,
            file_actions=[(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)])
        _, status, usage = os.wait4(process, 0)
        results[name] = (time.monotonic() - start) * 1e6
        results[name + " memory"] = usage.ru_maxrss / 1024
        if status != 0:
            raise RuntimeError("mpmload failed")


def measure_round(tango: str, small: pathlib.Path,
                  large: pathlib.Path) -> Round:
    results: Round = {}
    measure_tango(results, tango)
    measure_calls(results, small, large)
    measure_defaults(results, small)
    measure_slow_buses(results, small)
    measure_load(results, "load", small)
    measure_load(results, "large load", large)
    return results
