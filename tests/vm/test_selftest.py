"""Tests 'mpmctl selftest' on a sound crate, and against each miswiring."""

import contextlib
import re

from crate import (FIFO, FIFO_BASE, MEMORY, RAM, RAM_BASE, RAM_BYTES,
                   RAM_IN_FILE, SEMAPHORE_BASE, SEMAPHORES, read_ram,
                   set_semaphore, write_file)
from guest import BUS_ERROR_LINES, SYSFS
from harness import wait_for
from steps import ledger

CHECKS = ["boards", "byte order", "semaphores", "messages", "interrupt",
          "bus error", "ports", "cost of a cycle"]
OF_THE_MEMORY = set(CHECKS) - {"bus error"}
MAILBOX = "SYN MAILBOX"


def parse(output):
    """Returns the result and the detail of each check."""
    rows = [re.split("  +", line, maxsplit=2)
            for line in output.splitlines()[1:]]
    assert [row[0] for row in rows] == CHECKS, output
    return {check: (result, detail) for check, result, detail in rows}


def expect(guest, failures=None, untried=(), options=""):
    """Runs a selftest, in which every check must pass but those named.

    Each check in failures must fail, and say the words that it has there.
    """
    failures = failures or {}
    lines = parse(guest.run(f"mpmctl selftest {options}",
                            code=1 if failures else 0))
    assert {check: result for check, (result, _) in lines.items()} == {
        check: "FAIL" if check in failures else
        "not tried" if check in untried else "pass" for check in CHECKS}, lines
    for check, words in failures.items():
        assert re.search(words, lines[check][1]), lines
    return {check: detail for check, (_, detail) in lines.items()}


@contextlib.contextmanager
def wired(guest, **words):
    """Changes words of the crate's control file for a while."""
    before = {name: getattr(guest.crate, name) for name in words}
    guest.crate.set(**words)
    yield
    guest.crate.set(**before)


@contextlib.contextmanager
def loaded(guest, options="", bridge="", **words):
    """Loads both drivers on a crate that has those words."""
    with wired(guest, **words):
        guest.run(f"modprobe vme_tsi148 {bridge}")
        guest.load(options)
        yield
        guest.run("rmmod cesr_mpm vme_tsi148")


def boot_for_faults(boot):
    [guest] = boot([1, 2])
    guest.expected += [BUS_ERROR_LINES, "cesr_mpm", "Spurious VME interrupt"]
    return guest


def outside_ledgers(site):
    ram = read_ram(site, 0, RAM_BYTES)
    return ram[:ledger(0)], ram[ledger(16):]


def test_a_sound_crate_passes_and_a_running_ring_is_unharmed(site, boot):
    server, client = boot([1, 2, 3], [5])
    assert "the module cesr_mpm is not loaded for vme:0" in \
        server.run("mpmctl selftest", code=1)
    server.load()
    client.load("irq_level=0")
    assert "needs permission to write to /dev/cesr_mpm0_ram" in \
        server.run("su visitor -c 'mpmctl selftest'", code=1)

    # Old words that look like our ledger must not pass for a RAM that wraps.
    write_file(site, RAM_IN_FILE + 0x200000 + ledger(1),
               read_ram(site, ledger(1), 8))
    # A selftest that was killed may leave its spare semaphores set.
    for offset in [0x400, 0x404]:
        set_semaphore(site, ledger(1) + offset)
    before = outside_ledgers(site)
    details = expect(server)
    assert outside_ledgers(site) == before
    assert server.crate.bus_errors > 0
    assert "the ledgers of other ports agree: 5" in details["byte order"]
    assert "at level 3 with vector 0xc0" in details["interrupt"]
    assert int(re.search(r"after (\d+) µs", details["bus error"])[1]) >= 512
    assert "our other ports (2, 3) were tried only" in details["ports"]

    server.run("mpmctl up ring.db")
    hammers = [guest.start(f"actor hammer {number}")
               for number, guest in enumerate([server, client], 1)]

    def wait_for_progress():
        start = site.values(MAILBOX, 1, 2)
        wait_for(lambda: all(map(str.__ne__, site.values(MAILBOX, 1, 2),
                                 start)))

    wait_for_progress()
    client.send("mpmctl selftest")
    server.run("mpmctl selftest >/tmp/first & mpmctl selftest && wait $!")
    assert "irq_level is 0" in parse(client.finish())["interrupt"][1]
    # The pauses wait for nothing. They vary the moment at which a kill comes.
    server.run("for pause in 0.05 0.1 0.2 0.4 0.8; do mpmctl selftest & "
               "sleep $pause; kill -9 $!; done >/dev/null 2>&1; wait")
    expect(server)
    # Among semaphores that come and go, only a true stray is taken for one.
    set_semaphore(site, 0x2FFC)
    assert client.run("mpmctl semaphores --clear all") == \
        "0x002ffc is cleared\n"
    wait_for_progress()

    for guest, hammer in zip([server, client], hammers):
        assert guest.run(f"kill {hammer} && cat /tmp/background") == ""
        assert guest.counter("messages_dropped") == 0
    # A processor's row ends with its restarts, its requests and its failures.
    assert len(re.findall(r"(?m)alive +yes +0 +\d+ +0$",
                          server.run("mpmctl status"))) == 3
    server.wait_until("! pidof actor")
    client.wait_until("! pidof actor")
    assert "98 read back as set" in client.run("quads")


def test_miswirings_that_keep_the_module_from_joining(boot):
    guest = boot_for_faults(boot)
    guest.load()
    guest.run("rmmod cesr_mpm")
    for words, check, advice in [
            ({"dead_boards": MEMORY}, "boards", "the crate's power"),
            ({"ram_base": RAM_BASE * 2}, "boards", "RAM board.*ram_base"),
            ({"ram_bytes": 1 << 20}, "boards", "RAM board.*ram_size"),
            ({"memory_modifier": 0x0D}, "boards", "address_modifier"),
            ({"memory_modifier": 0x39}, "boards", "address_bits"),
            ({"semaphore_base": SEMAPHORE_BASE * 2}, "boards",
             "semaphore board.*semaphore_base"),
            ({"fault_address": SEMAPHORE_BASE + RAM_BYTES - 0x8000 + 4,
              "fault_count": 1000}, "boards", "semaphore board.*ram_size"),
            ({"fifo_base": FIFO_BASE * 2}, "boards", "FIFO board.*fifo_base"),
            ({"fifo_status": 8}, "boards", "fifo_status"),
            ({"swapped_boards": RAM}, "byte order", "byte swapping"),
            ({"swapped_boards": SEMAPHORES}, "byte order", "byte swapping"),
            ({"semaphores_never_set": 1}, "semaphores", "semaphore_base"),
            ({"fifo_write": 8}, "messages", "fifo_write"),
            ({"fifo_read": 0x100}, "messages", "fifo_read"),
            ({"swapped_boards": FIFO}, "messages", "FIFO board"),
            ({"stuck_fifos": 1 << 1}, "messages", "FIFO board")]:
        with wired(guest, **words):
            guest.load()
            details = expect(guest, {check: advice}, OF_THE_MEMORY)
            assert "has not joined" in details["cost of a cycle"]
            # Other programs give the module's reason too.
            assert f"does not answer: {details[check]}" in \
                guest.run("mpmdump", code=1)
            guest.run("rmmod cesr_mpm")


def test_faults_of_the_boards_that_the_module_does_not_look_for(site, boot):
    guest = boot_for_faults(boot)
    guest.load()
    for words, advice in [
            ({"dead_boards": RAM}, "the RAM board does not answer"),
            ({"ram_bytes": 1 << 20}, "RAM board does not.* at 0x1010fffc"),
            ({"dead_boards": SEMAPHORES}, "the semaphore board does not"),
            ({"dead_boards": FIFO}, "the FIFO board does not answer"),
            ({"ignored_ram_bits": 0x200000}, "after 2048 KiB.*ram_size")]:
        with wired(guest, **words):
            expect(guest, {"boards": advice}, OF_THE_MEMORY)
    for bits, advice in [(4, "took 0x3c04 too"), (0x40, "took 0x3c40 too"),
                         (0x100000, "repeat themselves after 1024 KiB")]:
        with wired(guest, ignored_semaphore_bits=bits):
            expect(guest, {"semaphores": advice})

    # These are the words of another computer that swaps bytes, or halves.
    for address, swapped in [(ledger(9), b"\1GDL"), (0, b"SRCE")]:
        old = read_ram(site, address, 4)
        write_file(site, RAM_IN_FILE + address, swapped)
        expect(guest, {"byte order": f"as 0x{swapped.hex()}.*byte swapping"})
        write_file(site, RAM_IN_FILE + address, old)

    # The host keeps no ledger, so only its theft of messages can show it.
    rival = site.start("mpmxbp", "--port", 1)
    wait_for(lambda: 1 in site.processors(code=None))
    # The rival steals by chance, so a selftest may have to be repeated.
    lines = parse(guest.run("while mpmctl selftest --timeout 0.1 >/tmp/out; "
                            "do :; done; cat /tmp/out"))
    assert lines["messages"][0] == lines["ports"][0] == "FAIL"
    assert "taking the messages of port 1" in lines["ports"][1]
    rival.terminate()
    rival.wait()

    guest.run("rmmod cesr_mpm")
    guest.load("ram_size=0x200000")
    expect(guest, {"boards": "loaded into 4096 KiB.*ram_size"}, OF_THE_MEMORY)


def test_a_port_that_turns_out_to_be_another_computer_s(boot):
    owner, late = boot([2], [1, 2])
    late.expected += [BUS_ERROR_LINES, "cesr_mpm"]
    owner.load()
    with wired(late, dead_boards=MEMORY, irq_level=0):
        late.load()
    late.wait_until(f"grep -q ^ports {SYSFS}/problem")
    expect(late, {"ports": "another computer is using port 2"}, OF_THE_MEMORY)
    expect(owner)


def test_miswirings_of_the_interrupt_and_of_the_bus(boot):
    guest = boot_for_faults(boot)
    for words, advice in [({"irq_level": 0}, "no interrupt.*irq_level"),
                          ({"irq_level": 5}, "no interrupt.*irq_level"),
                          ({"irq_ports": 1 << 1}, "no interrupt.*jumpers"),
                          ({"irq_vector": 0xC1}, "wrong vector.*irq_vector"),
                          ({"stuck_levels": 1 << 3}, "stuck line.*irq_level")]:
        with loaded(guest, **words):
            expect(guest, {"interrupt": advice})
    with loaded(guest):
        # This line breaks after the module has proven it.
        with wired(guest, irq_level=0):
            expect(guest, {"interrupt": "no interrupt"})

    # If nothing shows that the crate has a bus timer, nothing may hang it.
    with loaded(guest, system_controller=0):
        details = expect(guest, untried=["bus error"])
        assert "--has-bus-timer" in details["bus error"]
        assert guest.crate.hangs == 0
        with wired(guest, other_timer_us=64):
            expect(guest, options="--has-bus-timer")
        with wired(guest, other_timer_us=20000):
            expect(guest, {"bus error": "set the bus timer"},
                   options="--has-bus-timer")
    # These boards answer the address modifier that none should.
    with loaded(guest), wired(guest, memory_modifier=0x10):
        expect(guest, {"boards": "address_modifier",
                       "bus error": "gave no bus error"}, OF_THE_MEMORY)
    with loaded(guest, bridge="err_chk=1", slot=0):
        expect(guest, {"bus error": "geoid="})
    with loaded(guest, bridge="err_chk=1 geoid=4", slot=0):
        expect(guest)
    with loaded(guest, guest.crate.move_to_a24()):
        expect(guest)

    guest.run("modprobe cesr_mpm cards_only=1")
    assert "cards_only=1" in expect(guest, untried=OF_THE_MEMORY)["boards"]

    # An older module's folder has no file 'problem'.
    guest.run(f"mount -t tmpfs none {SYSFS}/ && echo 1 >{SYSFS}/abi_version")
    assert "of an older release" in guest.run("mpmctl selftest", code=1)
