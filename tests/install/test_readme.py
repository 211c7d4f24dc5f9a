"""Runs every command and example of the README and of "First programs"."""

import re
import shutil

import pytest

from gateways import free_port
from harness import ROOT
from manual import assert_same_output, blocks_of, session_of

pytestmark = pytest.mark.installs

# A busy machine may take more than the page's one second to start the gateway.
# It logs its greeting once it has printed that and made its devices.
WAIT_FOR_GATEWAY = """
trap 'kill $(jobs -p) 2>/dev/null || true' EXIT
sleep() {
    until grep -qs serving writes.log; do
        kill -0 $!
        command sleep 0.05
    done
}
"""


@pytest.mark.runs_dev
def test_the_demo(site):
    output = site.run(ROOT / "dev", "demo", timeout=900).stdout
    assert "98 read back as set" in output
    assert re.search(r"98 +Q01E +-12980 +-12980", output)
    address = re.search(r"(shm:demo-\d+) is down", output)[1]
    assert "no memory" in site.complaint("mpmdump", "--mpm", address)

    advice = output.split("play with it:\n")[1]
    assert re.search("Q01W +1200 +1200",
                     site.run("bash", "-ec", advice, cwd=ROOT).stdout)


@pytest.mark.runs_dev
def test_the_demo_through_the_module(site):
    output = site.run(ROOT / "dev", "demo", "vme", timeout=1800).stdout
    assert "vme:0 is up" in output and "98 read back as set" in output
    assert re.search(r"interrupts:[1-9]", output)


@pytest.mark.runs_dev
def test_the_demo_of_a_farm(site):
    output = site.run(ROOT / "dev", "demo", "eurogam", timeout=900).stdout
    assert "The two spectra are equal." in output
    assert (ROOT / "build/eurogam/spectrum.svg").read_text() == \
        (ROOT / "docs/eurogam.svg").read_text()


def run_session(site, script, folder):
    """Runs a page's commands as a user who has only the system's programs."""
    env = {**site.env, "HOME": str(site.folder), "PATH": "/usr/bin:/bin"}
    return site.run("bash", "-ec", script, cwd=folder, env=env,
                    timeout=900).stdout


def test_the_example_of_the_readme(site):
    (_, commands, _), *blocks = blocks_of(ROOT / "README.md")
    # The first of these has its own test, and the second runs this one.
    assert re.findall(r"(?m)^(.*?) +#", commands) == \
        ["./dev demo", "./dev test"]
    assert len(commands.splitlines()) == 2
    for name in ["build", "examples"]:
        (site.folder / name).symlink_to(ROOT / name)
    script, expected = session_of(blocks)
    assert_same_output(site, run_session(site, script, site.folder), expected)


def test_the_first_programs_from_a_fresh_copy(site):
    copy = site.folder / "libcesr"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("build", ".git"))
    script, expected = session_of(blocks_of(ROOT / "docs/first-programs.md"))
    # The usual port may be a real gateway's.
    port = str(free_port())
    script, expected = (text.replace("10001", port)
                        for text in [WAIT_FOR_GATEWAY + script, expected])
    assert_same_output(site, run_session(site, script, copy), expected)
    for path in ["bin/mpmdump", "include/cesr/cesr.h", "lib/libcesr.so"]:
        assert (site.folder / ".local" / path).exists()
