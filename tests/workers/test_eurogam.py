"""Tests that the EUROGAM example counts each gamma ray once, whoever dies."""

import mmap
import os
import random
import shutil
import signal
import struct
import sys
import time
import xml.etree.ElementTree

from farms import blocks_in, processes, run_worker, wait_until_well
from harness import BIN, ROOT, send, wait_for

EXAMPLE = ROOT / "examples/eurogam"
BLOCKS = 1200


def spectrum_of(raw_file):
    """Works the spectrum out from the hits, by the rules of the manual."""
    spectrum = [0] * 1024
    for data, _ in blocks_in(raw_file):
        events = []
        for moment, detector, veto, height in \
                struct.iter_unpack(">IBBH", data[4:]):
            if not events or moment >= events[-1][0] + 100:
                events.append((moment, []))
            if not veto:
                events[-1][1].append(height * 1000 // (3600 + 20 * detector))
        for _, energies in events:
            for energy in energies if len(energies) > 1 else []:
                spectrum[energy // 2] += 1
    return spectrum


def spectrum_on_files(site):
    run_worker(site, "eurogam_source", 1990, BLOCKS, output="raw")
    run_worker(site, "eurogam_builder", source="raw", output="events")
    text = run_worker(site, "eurogam_sorter", source="events").stdout
    return [int(line) for line in text.split()]


def bring_up(site):
    for file in [EXAMPLE / "eurogam.db", *BIN.glob("eurogam_*")]:
        shutil.copy(file, site.folder)
    text = (EXAMPLE / "eurogam.conf").read_text()
    site.run("mpmctl", "up", "--strict", "--config", site.source(
        text.replace("1990 2000", f"1990 {BLOCKS}"), "eurogam.conf"))


def sorted_blocks(site):
    return int(site.values("EG BLOCKS")[0])


def kill_in_mid_run(site, is_over):
    """Kills the sorter whenever it has done a few blocks, and each third time
    a builder too. A tool would be too slow, so this reads the records."""
    with open(site.file, "rb") as file, \
            mmap.mmap(file.fileno(), 0x13000, prot=mmap.PROT_READ) as memory:
        def serving(farm, least_blocks):
            records = struct.iter_unpack(">4s4xI8x12s16xI8xI",
                                         memory[0x11000:0x11400])
            return [process for mark, stage, name, process, blocks in records
                    if (mark, stage, name.strip()) == (b"WRK1", 1, farm)
                    and blocks >= least_blocks and process not in killed]

        killed, choice, turn = {0}, random.Random(1), 0
        while turn < 15 and not is_over():
            if victims := serving(b"SORTER", choice.randrange(12, 40)):
                turn += 1
                victims += serving(b"BUILDERS", 1)[:1] if turn % 3 == 0 else []
                for process in victims:
                    os.kill(process, signal.SIGKILL)
                killed.update(victims)
            time.sleep(0.0002)


def test_the_spectrum_survives_kills_and_replacements(site):
    expected = spectrum_on_files(site)
    assert expected == spectrum_of(site.folder / "raw")
    # A block has 25 events, and one in 18 shows the band's line at 602 keV.
    # The room's line at 1461 keV never comes in coincidence.
    assert 1500 < sum(expected[299:303]) < 1850
    assert sum(expected[728:733]) == 0

    bring_up(site)
    # With the sorter halted, the run cannot end, and each builder has a block.
    site.run("mpmctl", "halt", "sorter")
    beam = site.start("mpmctl", "job", "beam")
    wait_for(lambda: len(processes(site, "blocked")) == 3)
    send(processes(site, "blocked")[0], signal.SIGKILL)
    wait_for(lambda: len(processes(site, "blocked")) == 3)
    site.run("mpmctl", "replace", "sorter")
    replacer = site.start("mpmctl", "replace", "builders")
    wait_for(lambda: len(processes(site, "ready")) == 3)
    assert sorted_blocks(site) == 0

    going = site.start("mpmctl", "go", "sorter")
    deadline = time.monotonic() + 60
    kill_in_mid_run(
        site, lambda: beam.poll() is not None or time.monotonic() > deadline)
    assert [each.wait(60) for each in [going, replacer, beam]] == [0, 0, 0]
    wait_for(lambda: sorted_blocks(site) == BLOCKS)
    wait_until_well(site)
    assert list(map(int, site.values("EG SPECTRUM"))) == expected

    # The same blocks once more, and then a new one, which has no events.
    site.run("mpmctl", "job", "beam")
    site.source(b"BLK1" + struct.pack(">II", 4, BLOCKS), "last")
    run_worker(site, "eurogam_builder", source="last",
               output="channel:EG EVENTS")
    wait_for(lambda: sorted_blocks(site) == BLOCKS + 1)
    assert list(map(int, site.values("EG SPECTRUM"))) == expected


def test_the_plot_has_a_step_for_each_bin(site):
    picture = xml.etree.ElementTree.fromstring(site.run(
        sys.executable, EXAMPLE / "plot.py", input="0\n500\n250\n").stdout)
    assert picture[-1].get("d") == "M80 350V350H81V50H82V200H83V350Z"
    assert "750 gamma rays" in "".join(picture.itertext())
    site.run(sys.executable, EXAMPLE / "plot.py", input="<b>", code=1)
