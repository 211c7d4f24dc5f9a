"""Forms the figures from the rounds, and prints them as Markdown tables."""

import dataclasses
import operator
import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from programs import Times
from sources import Sources

SENSES = {"≤": operator.le, "≥": operator.ge, ">": operator.gt}


class Target(NamedTuple):
    """A figure and its bound. It has no bound if `sense` is empty."""

    value: float
    sense: str
    bound: float


class Comparison(NamedTuple):
    """Our time beside a peer's and the limit, and the lead that we aim for.

    The limit is 0 where none applies.
    """

    ours: float
    peer: float
    limit: float
    sense: str
    bound: float


@dataclasses.dataclass
class Round:
    """Holds one round's rows of the three tables, under their titles."""

    comparisons: dict[str, Comparison] = dataclasses.field(
        default_factory=dict)
    targets: dict[str, Target] = dataclasses.field(default_factory=dict)
    times: dict[str, Times] = dataclasses.field(default_factory=dict)
    # Our times whose targets are against Tango's best round, with the bounds.
    against_best: dict[str, tuple[float, float]] = dataclasses.field(
        default_factory=dict)
    best_tango: float = 0

    def note(self, title: str, times: Times) -> Times:
        self.times[title] = times
        return times

    def check(self, title: str, value: float, sense: str = "",
              bound: float = 0) -> None:
        self.targets[title] = Target(value, sense, bound)


class Setup(NamedTuple):
    tango_test: str
    sources: Sources


# A group is a part of a round that can be run alone.
Group = Callable[[Setup, Round], None]


def three_digits(number: float) -> str:
    return f"{number:,.0f}" if number >= 99.95 else f"{number:#.3g}"


def middle(values: Iterable[float]) -> str:
    return three_digits(statistics.median(values))


def judged(targets: Sequence[Target]) -> list[str]:
    """Returns the median, the range, the target and whether it is met."""
    values = sorted(target.value for target in targets)
    _, sense, bound = targets[0]
    cells = [middle(values),
             f"{three_digits(values[0])} to {three_digits(values[-1])}"]
    if not sense:
        return [*cells, "", ""]
    met = SENSES[sense](statistics.median(values), bound)
    return [*cells, f"{sense} {bound:g}", "met" if met else "**missed**"]


def print_table(headings: Sequence[str], rows: list[list[str]]) -> None:
    if rows:
        print("| " + " | ".join(headings) + " |")
        print("|---|" + "".join("--:|" if heading else "---|"
                                for heading in headings[1:]))
        for row in rows:
            print("| " + " | ".join(row) + " |")
        print()


def comparison_row(title: str, found: Sequence[Comparison]) -> list[str]:
    limits = [each.limit for each in found]
    return [title, middle(each.ours for each in found),
            middle(each.peer for each in found),
            middle(limits) if all(limits) else "",
            *judged([Target(each.peer / each.ours, each.sense, each.bound)
                     for each in found])]


def times_row(title: str, found: Sequence[Times]) -> list[str]:
    return [title, *(middle(getattr(each, name) for each in found)
                     for name in ["median", "mean", "p99", "cpu"])]


def print_report(rounds: Sequence[Round]) -> None:
    best = min(each.best_tango for each in rounds)
    for each in rounds:
        for title, (ours, bound) in each.against_best.items():
            each.check(title, best / ours, "≥", bound)
    first = rounds[0]
    print_table(
        ["Case", "libcesr, µs", "The peer, µs", "The limit, µs", "Times ahead",
         "Range of the rounds", "Target", ""],
        [comparison_row(title, [each.comparisons[title] for each in rounds])
         for title in first.comparisons])
    print_table(
        ["Figure", "Median", "Range of the rounds", "Target", ""],
        [[title, *judged([each.targets[title] for each in rounds])]
         for title in first.targets])
    print_table(
        ["Call", "Median, µs", "Mean, µs", "99th percentile, µs", "CPU, µs"],
        [times_row(title, [each.times[title] for each in rounds])
         for title in first.times])
