"""Runs the conformance checks on the VME bus, all in one guest."""

import importlib

from guest import BUS_ERROR_LINES
from harness import BUILD


def test_the_vme_bus_conforms(site, boot, monkeypatch):
    monkeypatch.syspath_prepend(BUILD / "python")
    checks, runner, rig = map(importlib.import_module, [
        "cesr.conformance._checks", "cesr.conformance._runner", "vme_rig"])
    [guest] = boot([1])
    guest.expected.append(BUS_ERROR_LINES)
    guest.load()
    verdicts = runner.run(rig.GuestSystem(guest, site), checks.CHECKS)
    assert verdicts == ["pass"] * len(checks.CHECKS)
