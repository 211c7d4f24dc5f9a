"""Tests the bash completion and the man pages."""

import re
import shlex

import pytest

import farms
from harness import BUILD, ROOT, TOOLS
from physical_lab import bring_up


def offers(site, *words):
    """Returns the completions that bash offers for the last of the words."""
    return site.run("bash", "-c", f"""
        . {shlex.quote(str(ROOT))}/tools/completion.bash
        compopt() {{ echo files; }}
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _cesr
        for offer in "${{COMPREPLY[@]}}"; do echo "$offer"; done""",
                    "bash", *words).stdout.splitlines()


@pytest.mark.parametrize("words, expected", [
    (["mpmdump", "csr\\ q"], [r"CSR\ QUAD\ CUR", r"CSR\ QADD\ CUR"]),
    (["mpmpoke", "--memory", "'SYN"], ["SYN MAILBOX"]),
    (["mpmpoke", "'SYN MAILBOX'", ""], []),
    (["mpmwatch", "--period", "5", "X", "L"], [r"LIN\ 7BUN\ PHA"]),
    (["mpmpoke", "'CSR QUAD CUR'", "q49"], ["Q49W", "Q49E"]),
    (["mpmdump", "CSR\\ QUAD\\ CUR", "Q01W", "Q49W"], ["Q49W"]),
    (["mpmwatch", '"CSR QUAD CUR"', "1", "Q49E"], ["Q49E"]),
    (["mpmpoke", "--adopt", "X", "1", "CH"], [r"CHS\ WIGL\ CUR"]),
    (["mpmdump", "--property", "unit_"], ["unit_scale", "unit_offset"]),
    (["mpmlog", "record", ""], ["files"]),
    (["mpmlog", "record", "log", "CH"], [r"CHS\ WIGL\ CUR"]),
    (["mpmlog", "plot", "--ag"], ["--against"]),
    (["mpmdump", "--property", "warn"], ["warn_low", "warn_high"]),
    (["mpmctl", "r"], ["replace", "reset", "run"]),
    (["mpmctl", "job", ""], []),
    (["mpmctl", "se"], ["selftest", "semaphores"]),
    (["mpmctl", "selftest", "--has"], ["--has-bus-timer"]),
    (["mpmctl", "semaphores", "--clear", ""], ["all"]),
    (["mpmctl", "up", "--config", ""], ["files"])])
def test_offers(ring, words, expected):
    assert sorted(offers(ring, *words)) == sorted(expected)


def test_names_come_from_the_memory_that_is_given_and_stay_text(site):
    site.run("mpmctl", "up", site.source("n '$(>X)' 1 1"))
    elsewhere = {**site.env, "CESR_MPM": site.address + "-absent"}
    site.env, own = elsewhere, site.env
    given = ["--mpm", "shm", ":", site.address[4:]]
    found = [offers(site, "mpmdump", *words) for words
             in [[""], [*given, ""], [*given, '"']]]
    site.env = own
    assert found == [[], [r"\$\(\>X\)"], []]
    assert not (site.folder / "X").exists()


def test_mpmchan_is_offered_channels_and_no_nodes(site):
    site.run("mpmctl", "up", site.source("n 'A NODE' 1 1\nq 'A QUEUE' 1 1"))
    assert offers(site, "mpmchan", "send", "--lines", "a") == [r"A\ QUEUE"]
    assert offers(site, "mpmchan", "receive", "X", "") == []
    assert offers(site, "mpmchan", "r") == ["receive"]


def test_the_farms_are_offered(site):
    farms.bring_up(site, farms.farm())
    assert offers(site, "mpmctl", "halt", "") == ["crew"]


def test_only_labels_that_name_an_element_are_offered(site):
    bring_up(site)
    site.run("mpmpoke", "--property", "label", "SUPPLY", 1,
             "Twin", "Twin", "1e3", "$(>X)")
    assert offers(site, "mpmpoke", "SUPPLY", "") == [r"\$\(\>X\)"]
    assert offers(site, "mpmpoke", "$(>X)", "") == []
    assert not (site.folder / "X").exists()
    assert offers(site, "mpmpoke", "VALVE", "Gate", "o") == ["OPEN"]


@pytest.mark.parametrize("tool", TOOLS)
def test_a_man_page_has_every_option_of_the_help(site, tool):
    page = site.run("groff", "-man", "-Tascii", "-ww", "-P-cbou",
                    BUILD / f"tools/{tool}/{tool}.1")
    assert page.stderr == ""
    assert re.search(rf"NAME\n +{tool} +- +\w", page.stdout)
    text = site.run(tool, "--help").stdout
    for verb in re.findall(r"(?m)^  ([a-z]+)  ",
                           text.partition("Subcommands:")[2]):
        text += site.run(tool, verb, "--help").stdout
    options = set(re.findall(r"--[a-z-]+", text))
    assert "--mpm" in options
    assert options <= set(re.findall(r"--[a-z-]+", page.stdout))
