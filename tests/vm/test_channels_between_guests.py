"""Tests a channel whose sender and receiver are in two guests."""

import hashlib
import pathlib

import pytest

from harness import wait_for
from steps import cycles, kill

BLOCKS = 4
# The guests have the same file. A program on the host cannot check the bytes,
# since it sees the emulated boards' words in its own byte order.
DATA = "/bin/busybox"


def cycles_of_a_block(sender, receiver, size):
    """Returns each side's cycles, chosen of seven as in test_cycles.py."""
    counts = [(cycles(sender, "send", "BLOCKS", size),
               cycles(receiver, "receive", "BLOCKS", size)) for _ in range(7)]
    return [sorted(side)[1] for side in zip(*counts)]


@pytest.mark.not_on("debug", "rt", "powerpc")
def test_blocks_between_two_computers(site, boot):
    sender, receiver = boot([1], [2])
    site.run("mpmload", site.source(f"n 'A' 1 1\nq 'BLOCKS' {BLOCKS} 2048"))
    for guest in [sender, receiver]:
        guest.load()

    # The last block has 3 bytes, and the channel is full several times.
    size = 9 * 2045 + 3
    receiver.send("mpmchan receive --count 10 BLOCKS | md5sum")
    sender.run(f"head -c {size} {DATA} | mpmchan send --split 2045 BLOCKS")
    assert receiver.finish().split()[0] == \
        hashlib.md5(pathlib.Path(DATA).read_bytes()[:size]).hexdigest()

    # A receiver also looks by itself now and then, so a block may come just as
    # it is awake. It then needs no interrupt.
    sleeper = int(receiver.run(
        ": >/tmp/lines; mpmchan receive --lines BLOCKS >/tmp/lines & echo $!"))
    lines = []

    def is_woken():
        before = receiver.counter("interrupts")
        lines.append(f"line {len(lines)}")
        sender.run(f"echo {lines[-1]} | mpmchan send --lines BLOCKS")
        receiver.wait_until(f"grep -qx '{lines[-1]}' /tmp/lines")
        return receiver.counter("interrupts") > before

    wait_for(is_woken)
    assert receiver.run("cat /tmp/lines").splitlines() == lines
    wait_for(lambda: " holds " not in site.run("mpmchan", "list", "--period",
                                               1).stdout)
    kill(receiver, sleeper)

    for guest in [sender, receiver]:
        guest.run("mkfifo /tmp/in /tmp/out")
        guest.start("actor obey")
    # A program writes its name beside each block when it first holds it.
    for _ in range(BLOCKS):
        cycles(sender, "send", "BLOCKS", 0)
        cycles(receiver, "receive", "BLOCKS", 0)
    for size, words, pieces in [(5, 2, 1), (2048, 512, 4)]:
        sending, receiving = cycles_of_a_block(sender, receiver, size)
        assert sending == words + pieces + 36
        assert receiving in [words + 45, words + 45 + BLOCKS]

    sender.run("printf unfinished | mpmchan send BLOCKS")
    cycles(receiver, "keep", "BLOCKS", 0)
    receiver.power_off()
    assert sender.run("mpmchan receive --wait 0 BLOCKS") == ""
    assert "receiver actor (process" in sender.run("mpmchan list --period 1")
    boot([2])[0].load()
    assert sender.run("mpmchan receive --count 1 BLOCKS | cat") == \
        "warning: block 1 is a repeat\nunfinished"
