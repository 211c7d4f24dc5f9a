"""Tests 'mpmctl selftest' and 'mpmctl semaphores' where there is no crate."""

import os

import pytest


@pytest.mark.parametrize("address", ["shm:ring", "tango://127.0.0.1:1"])
def test_the_selftest_needs_a_crate(site, address):
    assert f"'{address}' is not a memory in this computer's VME crate" in \
        site.complaint("mpmctl", "selftest", "--mpm", address)


def test_the_selftest_looks_for_the_module_by_default(site):
    if os.path.exists("/sys/module/cesr_mpm"):
        pytest.skip("the test would use this computer's own VME bus")
    result = site.run("mpmctl", "selftest", code=1,
                      env={**site.env, "CESR_MPM": ""})
    assert "the module cesr_mpm is not loaded for vme:0" in result.stderr
    assert "write vme:N" in \
        site.complaint("mpmctl", "selftest", "--mpm", "vme:../0")


def test_a_shm_memory_has_no_strays(ring):
    summary, _, *rows = ring.run("mpmctl", "semaphores").stdout.splitlines()
    assert "no strays, since a shm: memory frees" in summary
    for port in [1, 2, 3]:
        assert [f"{0x100 + 64 * port:#08x}", "processor", str(port),
                "a", "running", "program"] in map(str.split, rows)

    assert "no strays" in \
        ring.run("mpmctl", "semaphores", "--clear", "all").stdout
    assert "nothing was cleared" in \
        ring.complaint("mpmctl", "semaphores", "--clear", "0x140")
    assert ring.status(1).startswith("alive")


@pytest.mark.parametrize("arguments, complaint", [
    (["--clear"], "--clear requires ADDRESS"),
    (["0x140"], "ADDRESS requires --clear"),
    (["--clear", "all", "0x140"], "ADDRESS 'all'"),
    (["--clear", "some"], "ADDRESS 'some'")])
def test_bad_arguments(site, arguments, complaint):
    assert complaint in \
        site.complaint("mpmctl", "semaphores", *arguments, code=2)


def test_a_gateway_has_no_semaphores_to_show(site):
    assert "works only on a computer with the memory itself" in site.complaint(
        "mpmctl", "semaphores", "--mpm", "tango://127.0.0.1:1")
