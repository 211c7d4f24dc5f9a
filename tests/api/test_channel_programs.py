"""Runs programs in C and Fortran that use a channel."""

import re

FORTRAN_OUTPUT = """\
block size 10 -2
too small -4 0 0
for others 1 10 0 1
too long -4
send 1
words 1 8 0 7 -8 99 -4
drop 1
again 1 1 1
empty 0
send 1
send 1
full -12
"""


def test_c_hands_a_block_to_fortran_and_that_to_the_shell(site, way_to):
    site.run("mpmctl", "up", "--unsupervised",
             site.source("n 'NODE' 1 1\nq 'PAIR' 2 10"))
    way = way_to(site)
    assert re.fullmatch(r"(\d\d+) of \1 checks hold\n",
                        way.run("c_channel_calls").stdout)
    assert way.run("fortran_channel_calls").stdout == FORTRAN_OUTPUT
    left = site.run("mpmchan", "receive", "--lines", "--wait", 0, "PAIR")
    assert (left.stdout, left.stderr) == \
        ("Fortran\ntwice\n", "warning: block 2 is a repeat\n")
