"""Tests a processor that keeps PREEMPT_RT's interrupt threads from running."""

import pytest

from crate import RAM_BASE
from guest import BUS_ERROR_LINES
from harness import wait_for

pytestmark = pytest.mark.only_on("rt")

# The first element is on the card in slot 1, and the others are in slot 2.
CARDS = """n 'CARDS' 1 3
p in_address out_address
e 100104 100104
e 100204 100204
e 100205 100205
"""
FIRST_CARD = 1
REGISTERS = [4, 0x800 + 4, 0x800 + 5]


def scheduling(guest, process):
    """Returns the real-time priority of a process, and its last CPU."""
    fields = guest.run(f"cat /proc/{process}/stat").split()
    return int(fields[39]), int(fields[38])


@pytest.mark.parametrize("err_chk", [0, 1])
def test_a_processor_above_the_interrupt_threads_sees_its_errors(
        site, boot, err_chk):
    [guest] = boot([1])
    guest.expected.append(BUS_ERROR_LINES)
    crate = guest.crate
    # The error's interrupt comes at once, so only the processor holds it up.
    crate.error_interrupt_us = 0
    assert "PREEMPT_RT" in guest.run("uname -v")
    guest.run(f"modprobe vme_tsi148 err_chk={err_chk}")
    irq = int(guest.run("cat /sys/bus/pci/drivers/vme_tsi148/0000*/irq"))
    guest.run(f"echo 1 >/proc/irq/{irq}/smp_affinity")
    guest.load()
    site.run("mpmload", site.source(CARDS))
    processor = guest.start("mpmxbp --port 1 --bus vme --cpu 0 --priority 99")
    wait_for(lambda: site.status(1).startswith("alive"))

    def registers():
        return [crate.card_registers[index] for index in REGISTERS]

    for value in range(10, 110, 10):
        site.run("mpmpoke", "CARDS", 1, value, value, value)
        assert registers() == [value] * 3

        # The good writes follow the lost one before its interrupt is served.
        crate.absent_cards = FIRST_CARD
        assert "element 1: bus error" in \
            site.complaint("mpmpoke", "CARDS", 1, *[value + 1] * 3)
        assert registers() == [value, value + 1, value + 1]
        crate.absent_cards = 0

        # The card takes its value, but the record of that misses the RAM.
        crate.set(fault_address=RAM_BASE + site.vector_address(8),
                  fault_count=1)
        assert "uncertain" in site.complaint("mpmpoke", "CARDS", 1, value + 2)
        assert crate.fault_count == 0

    assert scheduling(guest, processor) == (99, 0)
    threads = guest.run(f"grep -l '^irq/{irq}-vme' /proc/[0-9]*/comm").split()
    assert [scheduling(guest, path.split("/")[2]) for path in threads] == \
        [(50, 0)]
    assert guest.counter("interrupts") > 0
