"""Tests a big-endian PowerPC guest that shares a memory with an x86 guest."""

import pytest

from harness import MAILBOX, QUADS

pytestmark = pytest.mark.only_on("powerpc")

# The first element writes a card's first register. It reads the card's last,
# which gives one more, so that swapped bytes cannot cancel out.
CARDS = """n 'CARDS' 1 3
p in_address out_address
e 1701FF 100100
e 100205 100205
e 1F53FF 185300
q 'BYTES' 1 8
"""


@pytest.fixture
def computers(boot):
    """Gives a function that returns a guest for each (kernel, ports)."""
    def start(*wanted):
        guests = [boot(ports, kernel=kernel)[0] for kernel, ports in wanted]
        for guest in guests:
            guest.load()
        return guests

    return start


def test_the_module_compiles_without_a_warning(kernel, built_modules):
    assert (built_modules(kernel) / "driver.log").read_text() == ""


@pytest.mark.parametrize("serving, calling",
                         [("powerpc", "6.1"), ("6.1", "powerpc")])
def test_a_processor_on_one_and_a_client_on_the_other(
        site, computers, serving, calling):
    server, client = computers((serving, [1, 2, 3]), (calling, [5]))
    assert {guest.run("uname -m") for guest in [server, client]} == \
        {"ppc\n", "x86_64\n"}
    server.run("mpmctl up ring.db")
    assert "98 read back as set" in client.run("quads")
    assert site.values("--read", QUADS)[::97] == ["12010", "-12980"]
    client.run(f"mpmpoke '{MAILBOX}' 1 {0x01020304}")
    assert site.values(MAILBOX, 1) == [str(0x01020304)]
    source = site.run("mpmdump", "--source").stdout
    for guest in [server, client]:
        assert guest.run("mpmdump --source") == source

    holder = client.start("actor stick")
    server.wait_until("actor lock 2 | grep -q locked")
    client.run(f"kill -9 {holder}")
    server.wait_until("actor lock 2 | grep -q free")

    server.run(f"mpmctl down && printf \"{CARDS}\" >cards.db && "
               "mpmctl up --bus vme cards.db".replace("\n", "\\n"))
    client.run("mpmpoke CARDS 1 511 -2 255")
    assert [server.crate.card_registers[index]
            for index in [0, 0x805, 0x1000]] == [0x01FF, 0xFFFE, 0x00FF]
    assert client.run("mpmdump --read --values CARDS").split() == \
        ["512", "-2", "256"]
    assert server.counter("interrupts") > 0
    client.run("echo abcdef | mpmchan send BYTES")
    assert server.run("mpmchan receive --count 1 BYTES") == "abcdef\n"


def test_both_count_under_one_semaphore_and_read_each_others_ledgers(
        site, computers):
    guests = computers(("powerpc", [1]), ("6.1", [2]))
    site.run("mpmpoke", "--raw", 0x200000, 0, 0)
    for guest in guests:
        guest.send("actor count 500")
    site.run("actor", "count", 500)
    for guest in guests:
        guest.finish()
    assert site.values("--raw", 0x200000, 1) == [f"0x{1500:08X}"]

    # Each loses power with a semaphore, and the other kind takes its port.
    words = [0x200010, 0x200020]
    for guest, word in zip(guests, words):
        guest.start(f"actor hold {word}")
        guest.wait_until("grep -q held /tmp/background")
        guest.power_off()
        assert site.run("actor", "take", word).stdout == "taken\n"
    computers(("6.1", [1]), ("powerpc", [2]))
    for word in words:
        assert site.run("actor", "take", word).stdout == "free\n"
