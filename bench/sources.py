"""Writes the databases that the benchmark loads, each once for all rounds."""

import functools
import pathlib
import sys

from programs import ROOT, output_of

# Nodes of 98 scaled magnets, on one processor and split between two.
ONE, TWO = "BENCH ONE", "BENCH TWO"
ELEMENTS = 25


def magnets(name: str, second_half: int) -> str:
    lines = [f"n '{name}' 1 98", "p label in_address out_address "
             "low_limit high_limit read_scale write_scale"]
    for index in range(98):
        address = f"{1 if index < 49 else second_half}F{second_half}0" \
            f"{index:02X}"
        # No two neighbours are calibrated alike.
        gain, limit = 2 << index % 3, 16000 + index
        lines += [f"e 'Q{index}' {address} {address} {-limit} {limit} "
                  f"{1 / gain} {gain}"]
    return "\n".join(lines) + "\n"


def machine_nodes(scale: int = 1) -> list[str]:
    return [f"PART {number}" for number in range(800 * scale)]


class Sources:
    def __init__(self, folder: pathlib.Path) -> None:
        self.folder = folder

    def write(self, name: str, text: str) -> pathlib.Path:
        path = self.folder / name
        path.write_text(text)
        return path

    def one_processor(self) -> pathlib.Path:
        """Has only ONE, so that no idle processor polls beside its own."""
        return self.write("one.db", magnets(ONE, 1))

    @functools.cache
    def paper(self, scale: int = 1) -> pathlib.Path:
        """Has `scale` times the size in the 1989 paper, and ONE and TWO."""
        return self.write(f"paper{scale}.db", output_of(
            [sys.executable, ROOT / "examples/generate_database.py", "--scale",
             scale]) + magnets(ONE, 1) + magnets(TWO, 2))

    @functools.cache
    def machine(self, scale: int = 1, processors: int = 4) -> pathlib.Path:
        """Has the nodes of machine_nodes(), whose elements are all outputs."""
        lines = []
        for number, name in enumerate(machine_nodes(scale)):
            first = (1 + number % processors << 20) + number * ELEMENTS
            lines += [f"n '{name}' 1 {ELEMENTS}\np in_address out_address\n"]
            lines += [f"e {address:X} {address:X}\n"
                      for address in range(first, first + ELEMENTS)]
        return self.write(f"machine{scale}-{processors}.db", "".join(lines))

    @functools.cache
    def far_commands(self, scale: int) -> pathlib.Path:
        """Is a save set that keeps the machine's supplies ramping for long."""
        return self.write(f"far{scale}.set", "cesr save set 2\n" + "".join(
            f"'{name}' {element} 9999999\n" for name in machine_nodes(scale)
            for element in range(1, ELEMENTS + 1)) + "end\n")
