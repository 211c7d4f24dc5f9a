#!/usr/bin/env python3
"""Print a made-up database of the size in the 1989 paper, or a multiple of it.

At scale 1 it has 800 nodes and 20,000 elements, half of them hardware, on four
processors. The same arguments always give the same text.
"""

import argparse
import itertools
import random
import signal
from collections.abc import Iterator

PAPER_NODES = 800
ELEMENTS_PER_NODE = 25
MOST_NODES = 100_000
PROCESSORS = 4

AREAS = "CSR LIN SYN CHS CLE INJ GUN SCI XRY CRY".split()
DEVICES = (
    "QUAD SEXT HORZ VERT HBND OCTU QADD SKEW WIGL SOLN KICK SEPT BUMP KLYS "
    "MODU BNCH CHOP CAVY TUNR PUMP VALV GAUG SCRP COLL SHUT LOSS BEAM WATR"
).split()
SIGNALS = "CUR VLT PHA POS TMP STS CMD AMP DLY PWR FLO PRS".split()

# Node sizes come in rows, each of which averages ELEMENTS_PER_NODE.
SIZE_ROWS = [(1, 49), (2, 48), (8, 42), (16, 34), (98, 1, 1, 4, 21),
             (4, 4, 2, 1, 12, 7, 16, 2, 2, 200)]


def node_names(rng: random.Random) -> Iterator[str]:
    """Names like 'CSR QUAD CUR'; when those run out, like 'CS07QUAD CUR'."""
    for sector in itertools.count():
        areas = [f"{area} " if sector == 0 else f"{area[:2]}{sector:02}"
                 for area in AREAS]
        names = [f"{area}{device} {signal_name}" for area, device, signal_name
                 in itertools.product(areas, DEVICES, SIGNALS)]
        rng.shuffle(names)
        yield from names


def node_sizes(count: int, rng: random.Random) -> list[int]:
    """Sizes from 1 to a few hundred, whose mean is exactly the paper's."""
    sizes: list[int] = []
    while len(sizes) < count:
        row = rng.choice(SIZE_ROWS)
        fits = len(sizes) + len(row) <= count
        sizes += row if fits else [ELEMENTS_PER_NODE]
    return sizes


def hardware_node(name: str, size: int, first_register: int) -> Iterator[str]:
    """A large node has its west half on one processor, its east on another."""
    yield "p label in_address out_address low_limit high_limit" \
        " read_scale write_scale"
    for index in range(size):
        east = size > 16 and index >= size // 2
        processor = 1 + (first_register + east) % PROCESSORS
        address = f"{processor:X}{(first_register + index) % 0x100000:05X}"
        label = f"{name[4:8]} {index + 1:03}{'E' if east else 'W'}"
        yield f"e '{label}' {address} {address} -16000 16000 0.5 2"


def memory_node(name: str, size: int) -> Iterator[str]:
    yield "p label"
    for index in range(size):
        yield f"e '{name[4:]} {index + 1}'"


def database(nodes: int, seed: int) -> Iterator[str]:
    rng = random.Random(seed)
    hardware_nodes = nodes // 2
    sizes = [(size, True) for size in node_sizes(hardware_nodes, rng)]
    sizes += [(size, False)
              for size in node_sizes(nodes - hardware_nodes, rng)]
    rng.shuffle(sizes)
    registers = 0
    yield f"c Made up by generate_database.py: {nodes} nodes, seed {seed}."
    for name, (size, is_hardware) in zip(node_names(rng), sizes):
        yield f"\nn '{name}' 1 {size}"
        if is_hardware:
            yield from hardware_node(name, size, registers)
            registers += size
        else:
            yield from memory_node(name, size)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--scale", type=float, default=1,
                      help="the multiple of the paper's size (default: 1)")
    size.add_argument("--nodes", type=int,
                      help="the number of nodes, at 25 elements a node")
    parser.add_argument("--seed", type=int, default=1,
                        help="another seed gives other names (default: 1)")
    options = parser.parse_args()
    nodes = options.scale * PAPER_NODES if options.nodes is None \
        else options.nodes
    if not 1 <= nodes <= MOST_NODES:
        parser.error(f"a database has 1 to {MOST_NODES} nodes, not {nodes:g}")
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    for line in database(round(nodes), options.seed):
        print(line)


if __name__ == "__main__":
    main()
