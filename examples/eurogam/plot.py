#!/usr/bin/python3
"""Draws a spectrum as SVG, from a count for each 2 keV on standard input.

    mpmdump --values 'EG SPECTRUM' | ./plot.py >spectrum.svg
"""

import math
import sys

KEV_IN_BIN = 2
HIGHEST_KEV = 1600
LEFT, RIGHT, TOP, BOTTOM = 80, 880, 50, 350


def tick_step(highest: int) -> int:
    """Returns a round step that reaches `highest` in at most six."""
    power: int = 10 ** max(0, len(str(highest)) - 2)
    return next(factor * power for factor in [1, 2, 5, 10, 20]
                if 6 * factor * power >= highest)


def text(x: float, y: float, words: object, more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {more}>{words}</text>'


def draw(counts: list[int]) -> list[str]:
    shown = counts[:HIGHEST_KEV // KEV_IN_BIN]
    step = tick_step(max(shown))
    top = step * max(1, math.ceil(max(shown) / step))

    def x_of(kev: int) -> float:
        return LEFT + (RIGHT - LEFT) * kev / HIGHEST_KEV

    def y_of(count: int) -> float:
        return BOTTOM - (BOTTOM - TOP) * count / top

    middle = (TOP + BOTTOM) / 2
    lines = ['<svg xmlns="http://www.w3.org/2000/svg" width="910" height="410"'
             ' font-family="sans-serif" font-size="14" text-anchor="middle">',
             '<rect width="910" height="410" fill="white"/>',
             text(480, 28, f"{sum(counts):,} gamma rays in coincidence "
                  "(made-up data)", 'font-size="17"'),
             text(480, 396, "Energy (keV)"),
             text(20, middle, f"Counts in {KEV_IN_BIN} keV",
                  f'transform="rotate(-90 20 {middle})"')]
    for count in range(0, top + 1, step):
        lines += [f'<path d="M{LEFT} {y_of(count):.1f}H{RIGHT}" '
                  'stroke="#ddd"/>',
                  text(LEFT - 8, y_of(count) + 5, count, 'text-anchor="end"')]
    for kev in range(0, HIGHEST_KEV + 1, 200):
        lines += [f'<path d="M{x_of(kev):.1f} {BOTTOM}v6" stroke="black"/>',
                  text(x_of(kev), BOTTOM + 22, kev)]
    steps = "".join(f"V{y_of(count):.0f}H{x_of(KEV_IN_BIN * after):.0f}"
                    for after, count in enumerate(shown, 1))
    return [*lines, f'<path d="M{LEFT} {BOTTOM}{steps}V{BOTTOM}Z" '
            'fill="#c6dbef" stroke="#08519c"/>', "</svg>"]


def main() -> None:
    words = sys.stdin.read().split()
    if not words or not all(word.isdecimal() for word in words):
        sys.exit("plot.py: give a count for each bin on standard input")
    print("\n".join(draw([int(word) for word in words])))


if __name__ == "__main__":
    main()
