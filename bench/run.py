"""Measure libcesr, its peers and the limits of shared memory, in turns.

The programs are those of $CESR_BUILD, or else of build/release. With
$CESR_BENCH_BRIEF set, calls are timed too briefly for the figures to count,
which serves to test the benchmark itself.
"""

import argparse
import pathlib
import signal
import sys
import tempfile
import time

import calls
import channels
import conditions
import instruments
import machine
import network
import polling
import scale
import supervision
from programs import CPUS
from report import Round, Setup, print_report
from sources import Sources

USUAL = {**conditions.GROUPS, **polling.GROUPS, **machine.GROUPS,
         **network.GROUPS, **scale.GROUPS, **calls.GROUPS,
         **supervision.GROUPS, **channels.GROUPS, **instruments.GROUPS}
GROUPS = {**USUAL, **polling.LONG_GROUPS}
ENDING_SIGNALS = [signal.SIGHUP, signal.SIGINT, signal.SIGTERM]


def end_early(*_: object) -> None:
    """Leaves by an exception, which takes the servers down on its way."""
    for ending in ENDING_SIGNALS:
        signal.signal(ending, lambda *_: None)
    sys.exit("\nthe benchmark was interrupted")


def measure_round(setup: Setup, groups: list[str]) -> Round:
    results = Round()
    for name in groups:
        start = time.monotonic()
        GROUPS[name](setup, results)
        print(f" {name} {time.monotonic() - start:.1f} s", end="",
              file=sys.stderr, flush=True)
    print(file=sys.stderr)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tango_test", help="the TangoTest program")
    parser.add_argument("rounds", type=int)
    parser.add_argument("groups", nargs="*", metavar="group",
                        help=f"any of {', '.join(GROUPS)} (default: all but "
                        "the last, which takes 35 minutes)")
    options = parser.parse_args()
    if len(CPUS) < 2 or options.rounds < 1:
        parser.error("it takes two cores and at least one round")
    for name in options.groups:
        if name not in GROUPS:
            parser.error(f"'{name}' is not one of {', '.join(GROUPS)}")
    for ending in ENDING_SIGNALS:
        signal.signal(ending, end_early)
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        setup = Setup(options.tango_test, Sources(pathlib.Path(folder)))
        for number in range(1, options.rounds + 1):
            print(f"round {number} of {options.rounds}:", end="",
                  file=sys.stderr, flush=True)
            rounds.append(measure_round(setup, options.groups or [*USUAL]))
    print_report(rounds)


if __name__ == "__main__":
    main()
