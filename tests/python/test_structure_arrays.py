"""Checks that Python moves an instrument's structures as raw words."""

import struct

from gateways import program
from harness import wait_for

SOURCE = """\
n 'CBPM PKT ALL' 0 1
p type in_address label
e packet 110100 'West'
e packet 110200 'East'
"""
# These are a signalling NaN, minus zero, 1.5, and a NaN with every bit set.
AWKWARD = [0x7F800001, 0x80000000, 0x3FC00000, 0xFFFFFFFF]


def first_words(tag, count, address):
    """Returns what a simulated instrument starts with."""
    return [((tag * 1000000 + index) * 2654435761 + address) % 2**32
            for index in range(count)]


def test_structures(site, way_to):
    site.run("mpmctl", "up", "--unsupervised", "--structure", "9=4",
             site.source(SOURCE))
    agent = program(site, way_to(site).address)
    agent("import numpy as np; node = mpm.node('CBPM PKT ALL')")
    assert agent("node.structure_size('East', 5)") == 1322
    assert agent("node.get_structure('East', 5, np.uint32)") == \
        first_words(5, 1322, 0x110200)
    [word] = first_words(2, 1, 0x110100)
    assert agent("node.get_structure(0, 2)") == \
        list(struct.unpack("i", struct.pack("I", word)))

    def stored(element):
        return agent(f"node.get_structure({element}, 9, 'u4')")

    agent(f"node.put_structure(0, 9, {AWKWARD[:3] + [-1]})")
    assert agent("node.get_structure(0, 9, np.float32)[2]") == 1.5
    agent("node.put_structure(1, 9, node.get_structure(0, 9, 'f4')[::-1])")
    assert (stored(0), stored(1)) == (AWKWARD, AWKWARD[::-1])

    agent("""
record = np.dtype([("gain", "f4"), ("name", "S4"), ("pair", "i4", 2)])
node.put_structure(0, 9, np.array([(1.5, b"aaaa", [3, -2])], record)[0])
settings = node.get_structure(0, 9, record)
settings["pair"] += 1
node.put_structure(0, 9, settings)""")
    written = [0x3FC00000, 0x61616161, 4, 0xFFFFFFFF]
    assert stored(0) == written

    for words in ["np.zeros(4)", "np.zeros(2)", "np.arange(2, dtype='i8')",
                  "np.zeros(8, 'i2')", "np.zeros(4, np.dtype('i4')"
                  ".newbyteorder())", "np.ma.zeros(4, 'i4')", "[0, 0, 0]",
                  "[0, 0, 0, 2**32]", "[]"]:
        assert agent.failure(f"node.put_structure(0, 9, {words})") \
            .startswith("BAD_ARGUMENT"), words
    for words in ["[1.0] * 4", "b'abcd'"]:
        assert agent.failure(f"node.put_structure(0, 9, {words})") \
            .startswith("TypeError"), words
    for wrong in ["9, float", "9, 'i4, i4, i4'", "9, 'O, O'", "99", "2**32"]:
        assert agent.failure(f"node.get_structure(0, {wrong})") \
            .startswith("BAD_ARGUMENT"), wrong
    assert stored(0) == written


def test_a_put_that_stops_halfway_leaves_the_instrument_uncertain(site):
    site.run("mpmctl", "up", "--unsupervised", "--transfer-time", 200,
             site.source(SOURCE))
    agent = program(site, site.address, timeout=60)
    agent("""
import numpy as np
def put():
    try:
        mpm.node("CBPM PKT ALL").put_structure(1, 6, np.zeros(327680, "i4"))
    except cesr.Error as error:
        return [error.status.name, cesr.outcome_of(error).uncertain]""")
    agent.send("put()")
    wait_for(lambda: int(site.status(1).split()[-2]) >= 2)
    site.run("mpmctl", "halt")
    assert agent.result() == ["PARTIAL", [1]]
