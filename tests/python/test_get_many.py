"""Checks the Python call that reads many nodes at once."""

import mmap

import numpy as np
import pytest

from harness import ROOT

pytestmark = pytest.mark.unsanitized


@pytest.fixture
def lab(site):
    site.source((ROOT / "tests/api/programs/physical.db").read_text())
    site.run("mpmctl", "up", "--unsupervised", "--config", site.source(
        "database test.db\nprocessor 1 sim\nprocessor 2 sim --fault 210101\n",
        "lab.conf"))
    return site


def test_each_node_gives_its_array_or_its_error(cesr, lab, way_to):
    mpm = cesr.Mpm(way_to(lab).address, timeout=20)
    supply = mpm.node("SUPPLY")
    supply.put([40, 12, -4], first=1)
    mpm.node("GAUGE").put_physical(0.5)
    mpm.node("VALVE").put([1, 2])

    missing, valve, whole, some, beyond, gauge, label = mpm.get_many(iter([
        "NONE", "valve", supply, (supply, None, "Oven"), ("SUPPLY", 1, 2**40),
        "GAUGE", ("SUPPLY", "Q99", np.int32(2))]))
    assert (valve.tolist(), valve.dtype) == ([1, 2], np.int32)
    assert some.tolist() == [40, 12]
    assert isinstance(whole, cesr.TransferError)
    assert (whole.elements, whole.values.tolist()) == ([4], [40, 12, -4, 0])
    assert [(type(error), error.status) for error in
            (missing, beyond, gauge, label)] == [
        (cesr.ArgumentError, cesr.Status[name]) for name in
        ("UNKNOWN_NODE", "BAD_RANGE", "BAD_ARGUMENT", "BAD_RANGE")]

    gauge, whole = mpm.get_many(["GAUGE", supply], physical=True)
    assert gauge.tolist() == [0.5]
    np.testing.assert_array_equal(whole.values, [10, 4, -1, np.nan])
    # Through a gateway, a list this long is looked up in another way.
    *valves, missing = mpm.get_many([("valve ", 1, None)] * 20 + ["NONE"])
    assert [valve.tolist() for valve in valves] == [[2]] * 20
    assert missing.status == cesr.Status.UNKNOWN_NODE
    assert mpm.get_many([]) == []
    for wrong in ["SUPPLY", [5], [("SUPPLY", 1)], [("SUPPLY", 1.5, 2)]]:
        with pytest.raises(TypeError):
            mpm.get_many(wrong)


def test_a_stopped_loader_is_not_waited_for_once_for_each_node(cesr, lab):
    mpm = cesr.Mpm(lab.address, timeout=0.05)
    ram, load_word, first_processor = 0x10000, 0xC, 0x140
    with open(lab.file, "r+b") as file, mmap.mmap(file.fileno(), 0) as memory:
        # The phase becomes `writing`, and a live process holds the load word.
        semaphores = ram + int.from_bytes(memory[ram + 8:ram + 12], "big")
        memory.move(semaphores + load_word, semaphores + first_processor, 4)
        memory[ram + load_word + 3] += 2
        # A timeout for each of these would outlast the test.
        results = mpm.get_many(["VALVE"] * 20000)
        memory[ram + load_word + 3] -= 2
    assert {error.status for error in results} == {cesr.Status.BUSY}
