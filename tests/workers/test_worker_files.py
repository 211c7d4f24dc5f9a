"""Tests the worker's calls in each language, on files and with no memory."""

import sys

import pytest

from built_python import python_variables
from farms import PUPPET, blocks_in, framed, run_worker

PYTHON_WORKER = """
import cesr
worker = cesr.Worker()
while worker.obey():
    if (block := worker.take()) is not None:
        worker.give(b"%s %d %d" % (block[:8], len(block), worker.is_repeat))
"""
INPUT = framed("one") + framed("") + framed("x" * 100_000, True) + framed("z")


def run_python(site, text, **options):
    site.env.update(python_variables(site.env))
    return run_worker(site, sys.executable, "-c", text, **options)


def test_a_repeat_is_given_on_as_a_repeat(site):
    output = site.source("what an earlier run left" * 9999, "out")
    run_worker(site, PUPPET, "a:", source=site.source(INPUT), output=output)
    assert output.read_bytes() == framed("a:one") + framed("a:") + \
        framed("a:" + "x" * 100_000, True) + framed("a:z")
    assert not site.file.exists()


@pytest.mark.parametrize("language", ["C", "Python"])
def test_the_other_languages(site, language):
    files = {"source": site.source(INPUT), "output": site.folder / "out"}
    if language == "C":
        run_worker(site, "c_worker", **files)
        assert run_worker(site, "c_worker", code=1).stderr.startswith("-4: ")
    else:
        run_python(site, PYTHON_WORKER, **files)
    assert blocks_in(files["output"]) == [
        (b"one 3 0", False), (b" 0 0", False), (b"xxxxxxxx 100000 1", True),
        (b"z 1 0", False)]


def test_a_second_block_needs_an_obey(site):
    said = run_python(site, "import cesr; w = cesr.Worker(); w.obey();"
                      "w.take(); w.take()", source=site.source(INPUT), code=1)
    assert "ArgumentError: a worker may take one block after" in said.stderr


@pytest.mark.parametrize("tail, complaint", [
    (b"BL", "is cut short"),
    (b"BLK1\0\0\0", "is cut short"),
    (framed("whole")[:-1], "is cut short"),
    (b"BLK2\0\0\0\0", "does not start with BLK1"),
    (b"BLK1\x01\0\0\x01", "more than 16 MiB")])
def test_a_damaged_file_is_refused_after_its_sound_blocks(
        site, tail, complaint):
    said = run_worker(site, PUPPET, source=site.source(framed("a") + tail),
                      output="out", code=1).stderr
    assert "block 2 of" in said and complaint in said
    assert blocks_in(site.folder / "out") == [(b"a", False)]


@pytest.mark.parametrize("source, output, complaint", [
    ("", "", "set $CESR_INPUT or $CESR_OUTPUT"),
    ("", "out", "has no input"),
    ("in", "", "has no output"),
    ("absent", "in", "cannot open absent: No such file"),
    ("in", "./in", "since it is the input"),
    ("in", "/dev/full", "No space left")])
def test_bad_files_are_named_and_the_input_is_kept(
        site, source, output, complaint):
    kept = site.source(INPUT, "in")
    assert complaint in run_worker(site, PUPPET, source=source, output=output,
                                   code=1).stderr
    assert kept.read_bytes() == INPUT
