"""Tests 'mpmctl semaphores', which finds and clears stray semaphores."""

import re

from crate import RAM_IN_FILE, is_set, set_semaphore, write_file
from steps import hold, ledger

STRAY = "no ledger lists it"
# These addresses are from docs/protocol.md.
LOADER, PACKETS, SCANS, LOCKS = 0xC, 0x500, 0x1000, 0xB0000


def listing(guest):
    """Returns the first line, and each semaphore's purpose and holder."""
    summary, *rows = guest.run("mpmctl semaphores").splitlines()
    cells = [re.split("  +", row) for row in rows[1:]]
    return summary, {int(address, 16): (purpose, holder)
                     for address, purpose, holder in cells}


def test_strays_are_found_and_cleared_and_no_others(site, boot):
    guest, other = boot([1, 2, 3], [5])
    guest.load()
    other.load()
    assert listing(guest) == ("vme:0: 0 semaphores taken; no strays", {})

    guest.run("mpmctl up ring.db")
    held = SCANS + 4 * 7
    hold(other, held)
    # The word of the header's first directory, or of its second, leads to the
    # name table. The first node of the database is its tenth entry.
    header = [int(word, 16) for word in site.values("--raw", 0, 32)]
    node = header[17 + 8 * (header[3] // 8 % 2)] + 9 * 4 * 112
    strays = {LOADER: "loading the database",
              0x100 + 64 * 9: "processor 9",
              0x100 + 64 * 15 + 32: "the controller at port 15",
              PACKETS + 4 * 159: "request packet 159",
              SCANS + 4 * 2047: "scan 2047",
              LOCKS + 64 * 255: "lock record 255",
              node: "writing to 'CSR QUAD CUR'"}
    for address in strays:
        set_semaphore(site, address)
    # A computer on port 12 has died as it took this semaphore.
    doubtful = SCANS + 4 * 8
    set_semaphore(site, doubtful)
    write_file(site, RAM_IN_FILE + ledger(12), b"LDG\1\0\0\0\1" +
               (doubtful + 1).to_bytes(4, "big"))

    summary, taken = listing(guest)
    assert summary.endswith("; 7 strays")
    assert {address: purpose for address, (purpose, holder) in taken.items()
            if holder == STRAY} == strays
    assert taken[0x180] == ("processor 2", "port 1")
    assert taken[held] == ("scan 7", "port 5")
    assert taken[doubtful] == ("scan 8", "port 12, in doubt")
    assert "is it stopped?" in \
        guest.run("mpmload --timeout 0.2 ring.db", code=1)

    # One bad address keeps all from being cleared.
    for bad in ["0x1002", "0x400000"]:
        assert "nothing was cleared" in \
            guest.run(f"mpmctl semaphores --clear {LOADER} {bad}", code=1)
    assert is_set(site, LOADER)
    for address, holder in [(held, "the ledger of port 5"),
                            (0x180, "the ledger of port 1"),
                            (doubtful, "the ledger of port 12"),
                            (ledger(5), "the module of port 5")]:
        assert f"was not cleared: {holder}" in guest.run(
            f"mpmctl semaphores --timeout 0.3 --clear {address:#x}", code=1)
        assert is_set(site, address)
    assert guest.run(f"mpmctl semaphores --clear {LOADER} 0x200000") == \
        "0x00000c is cleared\n0x200000 was not taken\n"

    # Programs on both computers are waiting for one of the strays.
    waiters = [(each, each.start(f"actor hold {address}")) for each, address
               in [(guest, node), (other, SCANS + 4 * 2047)]]
    assert guest.run("mpmctl semaphores --clear all").count("is cleared") == 6
    for each, waiter in waiters:
        each.wait_until("grep -q held /tmp/background")
        each.run(f"kill {waiter}")
    guest.run("mpmload ring.db && quads")
    summary, taken = listing(other)
    assert summary.endswith("no strays")
    assert {0x140, 0x180, 0x1C0, held, doubtful} <= taken.keys()

    # The fixed semaphores are listed even without a database.
    guest.run("mpmctl down")
    write_file(site, RAM_IN_FILE, b"\xAA" * 0x100)
    set_semaphore(site, LOADER)
    assert listing(guest)[1][LOADER] == ("loading the database", STRAY)
    assert "Permission denied" in \
        guest.run("su visitor -c 'mpmctl semaphores'", code=1)
