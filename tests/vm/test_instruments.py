"""Reaches the memory of an instrument on a VME card, through a vme: memory."""

from guest import BUS_ERROR_LINES

SOURCE = "".join(f"n '{name}' 0 1\np type in_address\n"
                 f"e {kind} 186400\ne {kind} 186500\n" for name, kind in
                 [("PKT", "packet"), ("ADR", "address"), ("DAT", "data")])
# These are places in Control.instrument_words.
STARTS, SIZES, DATA = 0, 512, 1024
# The structure starts in the middle of a page, and covers parts of four.
FIRST, SIZE = 300, 1322


def test_a_structure_in_the_shared_memory_of_a_card(site, boot):
    [guest] = boot([1])
    guest.expected.append(BUS_ERROR_LINES)
    guest.load()
    memory = guest.crate.instrument_words
    memory[DATA:] = [0x01020304 * index % 2**31 for index in range(2048)]
    memory[STARTS + 5], memory[SIZES + 5] = 0x20000 + FIRST, SIZE
    before = memory[DATA:]
    site.run("mpmload", site.source(SOURCE))
    guest.start("mpmxbp --port 1 --bus vme")
    guest.wait_until("mpmctl status | grep -q alive")

    found = guest.run("actor reverse 5").split()
    assert list(map(int, found)) == before[FIRST:FIRST + SIZE]
    assert memory[DATA:] == before[:FIRST] + \
        before[FIRST:FIRST + SIZE][::-1] + before[FIRST + SIZE:]

    guest.run("mpmpoke ADR 0 0x20001 && mpmpoke DAT 0 0x0A0B0C0D")
    assert memory[DATA + 1] == 0x0A0B0C0D
    assert "A24 address 0x605000 does not answer" in guest.run(
        "mpmpoke ADR 1 5 && mpmpoke DAT 1 5", code=1)
    guest.crate.set(instrument_reset_cycles=100)
    assert "the card was reset" in guest.run("actor reverse 5", code=1)
