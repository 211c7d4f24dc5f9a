"""Checks a get of many nodes on Modbus devices that work side by side."""

import importlib

import pytest

from harness import BUILD, wait_for
from modbus_site import bring_up, device_on, node

pytestmark = pytest.mark.unsanitized


def test_a_silent_modbus_device_holds_up_no_other(site, monkeypatch):
    monkeypatch.syspath_prepend(BUILD / "python")
    cesr = importlib.import_module("cesr")
    with device_on() as slow, device_on() as quick:
        def answer_last(request):
            wait_for(lambda: len(quick.requests) == 3)
            return request.exception(2) if request.first == 0 \
                else slow.obey(request)

        slow.behave = answer_last
        addresses = [0x100000, 0x100001, 0x110002, 0x110003, 0x110004]
        bring_up(site, [node(f"N{address:X}", [address])
                        for address in addresses], [slow.leg, quick.leg])
        refused, *others = cesr.Mpm(site.address, timeout=20).get_many(
            f"N{address:X}" for address in addresses)
        assert refused.status == cesr.Status.BUS_ERROR
        assert slow.leg in str(refused)
        assert [values[0] for values in others] == [12001, 12002, 12003, 12004]
        assert len(slow.requests) == 2
