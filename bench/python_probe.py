"""Times one Python call that reads all the nodes on the command line.

It takes its plan and prints its result as timing.hpp does, but never pauses.
"""

import os
import statistics
import sys
import time

import numpy

import cesr
from programs import cpu_seconds


def main(names: list[str]) -> None:
    _, seconds, _, *servers = os.environ["BENCH_PLAN"].split()

    def cpu_time() -> float:
        return time.process_time() + sum(map(cpu_seconds, map(int, servers)))

    mpm = cesr.Mpm()
    commands = [mpm.node(name).get_property("cmd") for name in names]
    readings = mpm.get_many(names)
    times: list[float] = []
    cpu_before, end = cpu_time(), time.perf_counter() + float(seconds)
    while (start := time.perf_counter()) < end or not times:
        readings = mpm.get_many(names)
        times.append((time.perf_counter() - start) * 1e6)
    cpu = (cpu_time() - cpu_before) * 1e6 / len(times)
    for found, put in zip(readings, commands, strict=True):
        if isinstance(found, cesr.Error) or not numpy.array_equal(found, put):
            sys.exit(f"python_probe: {found} is not what was put")
    times.sort()
    print(statistics.median(times), statistics.mean(times),
          times[len(times) * 99 // 100], times[-1], cpu, len(times))


if __name__ == "__main__":
    main(sys.argv[1:])
