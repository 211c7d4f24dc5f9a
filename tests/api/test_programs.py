"""Runs a real program in each language, linked with libcesr.so."""

import os
import re
import signal

import pytest

from harness import BIN, QUADS, ROOT, send

SUBROUTINE_OUTPUT = """\
vnumbr 4
vxgetn vmgrawn 10 -19 32 20 -38 64
vxgetcn -19 32 0 -19 32 0 4
vmgetn vmgcmd 4 2 3 1 2 3
vmgoldn 0 5 0
vmgprpn 100 250 300
vmglim -100 -200 -300 100 250 300
vstget |FIRST     | Q02 WEST | 5 9
'MAILBOX' has elements 1 to 20, so 1 to 21 is a bad range
"""
PHYSICAL_OUTPUT = """\
vxputn 1
vxincn 1
vxgetn -7 10.50 5.00 -1.00 NaN
vmgqual 1 10.50 5.00 2.00 1.00
vmputn 1
vmgprpn 1 2.00 9.00
vmpprpn 1
vmglim 1 -100.00 -40.00 1.50 20.00
vmgunit |°C  | 1 -5.00 10.00
vmgstates |CLOSE|OPEN |?    | 3
velement 2
"""


@pytest.fixture
def calls(site, way_to):
    """Gives a ring with calls.db, one bad register and no processor 3."""
    source = ROOT / "tests/api/programs/calls.db"
    without_third = source.read_text().replace("310100", "110100")
    site.run("mpmctl", "up", "--unsupervised", "--fault", "210101",
             site.source(without_third))
    site.run("mpmload", source)
    return way_to(site)


@pytest.fixture
def physical(site, way_to):
    site.run("mpmctl", "up", "--unsupervised", "--fault", "210101",
             ROOT / "tests/api/programs/physical.db")
    return way_to(site)


def test_c(calls):
    assert re.fullmatch(r"(\d\d+) of \1 checks hold\n",
                        calls.run("c_calls").stdout)


def test_the_calls_of_the_esrf(site, calls):
    processor = site.processors(code=1)[1]
    send(processor, signal.SIGSTOP)
    assert re.fullmatch(r"(\d\d+) of \1 checks hold\n",
                        calls.run("esrf_calls", processor).stdout)


def test_fortran_functions(calls):
    assert re.fullmatch(r"\d\d checks hold\n",
                        calls.run("fortran_functions").stdout)


def test_fortran_subroutines(calls):
    assert calls.run("fortran_subroutines").stdout == SUBROUTINE_OUTPUT


def test_the_physical_calls_of_c(physical):
    assert re.fullmatch(r"(\d\d+) of \1 checks hold\n",
                        physical.run("c_physical_calls").stdout)


def test_the_physical_calls_of_fortran(physical):
    assert physical.run("fortran_physical_calls").stdout == PHYSICAL_OUTPUT


def test_the_example_sets_every_quadrupole(ring, way_to):
    assert way_to(ring).run("quads").stdout == \
        "set 98 quadrupoles on 2 processors; 98 read back as set\n"
    values = ring.values("--read", QUADS)
    assert (len(values), values[0], values[97]) == (98, "12010", "-12980")


@pytest.mark.alone
@pytest.mark.unsanitized
def test_a_warm_call_makes_no_system_call_while_both_sides_spin(site):
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        pytest.skip("two sides cannot spin on one core")
    site.run("mpmctl", "up", "--unsupervised", site.source("n 'EMPTY' 1 1"))
    site.run("mpmload", ROOT / "tests/api/programs/calls.db")
    count = ["strace", "--summary-only", "--summary-columns=calls", "-o"]
    processor = site.start(*count, "processor", "mpmxbp", "--port", 1,
                           "--spin", 1000000, "--cpu", cores[0])
    while 1 not in site.processors(code=1):
        assert processor.poll() is None
    site.run("taskset", "-c", cores[1], *count, "client",
             BIN / "spinning_client")
    site.run("mpmctl", "down")
    assert processor.wait(20) == 0
    # Starting a program takes about a hundred system calls. One in each of
    # the client's calls would make 50,000.
    for side in ["client", "processor"]:
        summary = (site.folder / side).read_text()
        assert int(summary.split()[-2]) < 5000, summary
