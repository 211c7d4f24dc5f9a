"""Checks that the guests are as hard on the module as they are meant to be."""

import pathlib
import re


def test_two_cpus_and_a_small_pci_window(boot):
    [guest] = boot([1])
    guest.load()
    assert guest.run("cat /sys/devices/system/cpu/online") == "0-1\n"
    for mask in [1, 2]:
        guest.run(f"taskset {mask} mpmpoke EMPTY 1 {mask}")
    # Taking turns, the CPUs would share one thread, named "ALL CPUs/TCG".
    threads = pathlib.Path(f"/proc/{guest.process.pid}/task").glob("*/comm")
    assert {"CPU 0/TCG\n", "CPU 1/TCG\n"} <= {t.read_text() for t in threads}

    if guest.kernel != "powerpc":
        start, end = re.search(r"(\w+)-(\w+) : PCI Bus 0000:01\n.*\n.*tsi148",
                               guest.run("cat /proc/iomem")).groups()
        assert int(end, 16) + 1 - int(start, 16) == 16 << 20
