"""Tests recordings of many nodes, whose rows are read and stored in bulk."""

import signal
import sqlite3
from contextlib import closing

import pytest

from harness import send, wait_for
from logs import columns, finish, is_sound, query, sql

#: They are more than two statements hold, and not in the order of their names.
NUMBERS = range(150, 0, -1)
NODES = [f"N{number}" for number in NUMBERS]
CONDENSING = ["--keep", 1, "--condense", 1, "--archive", "36500d"]
ARCHIVE = "log.19700101-000000"


def bring_up(site, scale=lambda number: ""):
    """Puts the odd nodes on processor 2, and sets each node to its number."""
    site.run("mpmctl", "up", "--unsupervised", site.source(
        "node,element,label,in_address,out_address,unit_scale\n" + "".join(
            f"N{n},1,L{n},{1 + n % 2}1{n:04X},{1 + n % 2}1{n:04X},{scale(n)}\n"
            for n in NUMBERS), "lab.csv"))
    site.run("mpmrestore", site.source("cesr save set 2\n" + "".join(
        f"'N{n}' 1 {n}\n" for n in NUMBERS) + "end\n", "all.set"))


def has_row(site, log, node, text):
    return text in site.run("mpmlog", "query", log, node, code=None).stdout


def rows_at(site, end, *options, log="log"):
    """Returns the rows of all nodes at the first time (0) or the last (-1)."""
    time = query(site, "N1", log=log)[end]["time"]
    return query(site, *NODES, "--from", time, "--to", time, *options, log=log)


@pytest.mark.parametrize("fault", [
    signal.SIGKILL, pytest.param(signal.SIGSTOP, marks=pytest.mark.slow)])
def test_a_lost_processor_fails_only_its_own_nodes(site, fault):
    bring_up(site)
    # One reading waits this long for a processor that has stopped.
    recorder = site.start("env", "CESR_TIMEOUT=2", "mpmlog", "record", "log",
                          "N*")
    wait_for(lambda: has_row(site, "log", "N1", ",ok"))
    lost = site.processors()[2]
    send(lost, fault)
    wait_for(lambda: has_row(site, "log", "N1", ",failed"))
    site.run("mpmpoke", "N2", 1, -2)
    wait_for(lambda: has_row(site, "log", "N2", "-2,-2,ok"))
    finish(recorder)
    if fault == signal.SIGSTOP:
        send(lost, signal.SIGCONT)
    assert columns(rows_at(site, 0), "node", "label", "val", "quality") == \
        [f"N{n} L{n} {n} ok" for n in NUMBERS]
    assert columns(rows_at(site, -1), "val", "quality") == [
        f"{-2 if n == 2 else n} {'failed' if n % 2 else 'ok'}"
        for n in NUMBERS]


@pytest.mark.slow
def test_an_archive_gets_every_nodes_units_and_latest_labels(site):
    def check_archive(changed_label):
        assert columns(rows_at(site, 0, "--physical", log=ARCHIVE), "label",
                       "val") == [
            f"{changed_label if n == 7 else f'L{n}'} {n * (n if n % 3 else 1)}"
            for n in NUMBERS]

    bring_up(site, lambda number: number if number % 3 else "")
    recorder = site.start("mpmlog", "record", "log", "N*", *CONDENSING)
    wait_for(lambda: has_row(site, ARCHIVE, "N7", "L7"))
    check_archive("L7")
    sql(site.folder / ARCHIVE, "VACUUM INTO ?", str(site.folder / "backup"))

    site.run("mpmpoke", "--property", "label", "N7", 1, "Seventh")
    wait_for(lambda: has_row(site, ARCHIVE, "N7", "Seventh"))
    check_archive("Seventh")

    # An older copy that takes the archive's place is brought up to date too.
    with closing(sqlite3.connect(site.folder / ARCHIVE, timeout=60)) as file:
        file.execute("BEGIN IMMEDIATE")  # No write may be half done meanwhile.
        (site.folder / "backup").replace(site.folder / ARCHIVE)
    wait_for(lambda: has_row(site, ARCHIVE, "N7", "Seventh"))
    finish(recorder)
    check_archive("Seventh")
    assert is_sound(site.folder / ARCHIVE) and is_sound(site.folder / "log")


@pytest.mark.slow
def test_a_new_label_is_noticed_on_a_bus_much_slower_than_the_period(site):
    site.run("mpmctl", "up", "--unsupervised", site.source(
        "node,element,label,in_address,delay\nN1,1,Old,110001,200000\n",
        "lab.csv"))
    recorder = site.start("mpmlog", "record", "log", "N1", "--period", 1)
    wait_for(lambda: has_row(site, "log", "N1", "Old"))
    site.run("mpmpoke", "--property", "label", "N1", 1, "New")
    wait_for(lambda: has_row(site, "log", "N1", "New"))
    finish(recorder)


@pytest.mark.slow
@pytest.mark.unsanitized
def test_a_slow_start_does_not_shorten_the_recording(lab):
    report = lab.run("strace", "-o", "trace", "-e", "trace=flock", "-e",
                     "inject=flock:delay_enter=500000:when=1", "mpmlog",
                     "record", "log", "BEAM", "--for", 1).stdout
    assert "DELAYED" in (lab.folder / "trace").read_text()
    assert float(report.split()[-2]) >= 1


@pytest.mark.slow
def test_a_large_recording_has_large_pages_and_any_other_continues_it(site):
    site.run("mpmctl", "up", "--unsupervised",
             site.source("n 'BULK' 1 50000\nn 'BEAM' 1 1\n"))
    site.run("mpmpoke", "BULK", 50000, 5)
    site.run("mpmpoke", "BEAM", 1, 6)
    for log, node in [("log", "BULK"), ("log", "BEAM"), ("small", "BEAM")]:
        recorder = site.start("mpmlog", "record", log, node, "--period", 1000)
        wait_for(lambda: node in site.run("mpmlog", "info", log,
                                          code=None).stdout)
        finish(recorder)
    assert set(columns(query(site, "BULK", 50000, "BEAM"), "node", "val")) == \
        {"BULK 5", "BEAM 6"}
    assert [sql(site.folder / log, "PRAGMA page_size")
            for log in ["log", "small"]] == [[(16384,)], [(4096,)]]


@pytest.mark.slow
def test_a_slow_bus_makes_no_reading_stale_that_was_just_taken(site):
    """The slow bus takes 0.3 s, and a reading may be 0.2 s old."""
    site.run("mpmctl", "up", "--unsupervised", "--transfer-time", 10000,
             site.source("node,element,in_address,max_age\n"
                         "FAST,1,110100,100\n" + "".join(
                             f"SLOW{n},1,2101{n:02},100\n" for n in range(30)),
                         "lab.csv"))
    site.run("mpmlog", "record", "log", "FAST", "SLOW*", "--for", 1)
    assert set(columns(query(site, "FAST", "SLOW0"), "quality")) == {"ok"}
