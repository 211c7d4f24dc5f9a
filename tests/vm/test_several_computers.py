"""Tests several guests and the host, which all share one memory."""

from crate import RAM_BASE, SEMAPHORE_BASE
from harness import EXAMPLE, QUADS, wait_for


def test_a_client_and_two_processors_on_three_computers(site, boot):
    client, server = boot([5], [1])
    client.load()
    server.load()
    assert "for other computers to run: 2, 3" in \
        server.run("mpmctl up ring.db")
    host = site.start("mpmxbp", "--port", 2)
    wait_for(lambda: 2 in site.processors(code=1))

    before = [guest.counter("interrupts") for guest in [client, server]]
    assert "98 read back as set" in client.run("quads")
    assert server.counter("interrupts") > before[1]
    values = site.values("--read", QUADS)
    assert (values[0], values[97]) == ("12010", "-12980")

    # The get makes 49 transfers of 40 ms, so a client that polled instead of
    # sleeping would use 2 s of CPU time.
    host.terminate()
    host.wait()
    site.start("mpmxbp", "--port", 2, "--transfer-time", 40000)
    wait_for(lambda: 2 in site.processors(code=1))
    waited, computed = map(int, client.run("actor wait").split())
    assert waited > 1900
    assert computed < waited / 4
    assert client.counter("interrupts") > before[0]

    site.run("mpmpoke", "--raw", 0x200000, 0, 0)
    for guest in [client, server]:
        guest.send("actor count 500")
    site.run("actor", "count", 500)
    for guest in [client, server]:
        guest.finish()
    assert site.values("--raw", 0x200000, 1) == [f"0x{1500:08X}"]


def test_a_guest_that_loses_power_frees_what_it_held_when_it_is_back(
        site, boot):
    doomed, survivor = boot([1], [2])
    doomed.load()
    survivor.load()
    site.run("mpmload", EXAMPLE)
    survivor.start("mpmxbp --port 2")
    doomed.start("mpmxbp --port 1")
    doomed.start("actor hammer 1")
    wait_for(lambda: site.values("SYN MAILBOX", 1) != ["0"])

    # The power fails when the doomed guest's processor has started a put, and
    # is about to record the command.
    commands = site.vector_address(0)
    survivor.send(f"while mpmpoke --timeout 1 '{QUADS}' 49 0 0; do :; done")
    doomed.crate.power_off_address = RAM_BASE + commands
    doomed.process.wait(60)
    assert "processor 1" in survivor.finish()
    survivor.run(f"mpmpoke '{QUADS}' 98 7")
    assert survivor.run("actor lock 1") == "locked\n"
    assert "not answering" in survivor.run("mpmctl status --timeout 1", 1)

    [reborn] = boot([1])
    reborn.load()
    assert survivor.run("actor lock 1") == "free\n"
    assert "1        -  not running" in survivor.run("mpmctl status", 1)
    assert "alive" not in site.run("mpmdump", "--packets").stdout
    reborn.run("mpmctl up ring.db && quads")


def test_power_lost_between_taking_a_semaphore_and_recording_it(site, boot):
    first, second, holder = boot([1], [3], [2])
    for guest in [first, second, holder]:
        guest.load()
    holder.start("mpmxbp --port 2")
    wait_for(lambda: 2 in site.processors())
    free, held = 0x200000, 0x100 + 2 * 64

    # The first guest dies when it has taken a free semaphore, before its
    # ledger says so. The second dies as it tries to take a semaphore that the
    # third holds.
    first.crate.power_off_skips = 1
    first.crate.power_off_address = RAM_BASE + 0x3000 + 1 * 0x800 + 8
    second.crate.power_off_address = SEMAPHORE_BASE + held
    for guest, address in [(first, free), (second, held)]:
        guest.send(f"actor take {address}")
        guest.process.wait(60)
    assert site.run("actor", "take", free).stdout == "taken\n"

    boot([1, 3])[0].load()
    assert site.run("actor", "take", free).stdout == "free\n"
    assert site.run("actor", "take", held).stdout == "taken\n"
