"""Tests the module in a single guest."""

import re

import pytest

from crate import CARDS, FIFO, RAM, RAM_BASE, SEMAPHORES
from guest import BUS_ERROR_LINES, SYSFS
from steps import NO_ANSWER, run_suite
from steps import IN_USE

QUADS = "'CSR QUAD CUR'"
MAILBOX = "'SYN MAILBOX'"
# In a slow guest, stored readings go stale, and mpmdump then warns of that.
NO_WARNINGS = "2>/dev/null"


@pytest.fixture
def guest(boot):
    return boot([0, 1, 2, 3, 4, 7, 15])[0]


def test_the_suites_with_interrupts(guest):
    guest.load()
    for suite in ["device", "memory", "client"]:
        run_suite(guest, suite)
    assert guest.counter("interrupts") > 1000
    assert guest.crate.bus_errors == 0

    # A board without a battery starts its clock in 1970.
    guest.run("date -s @$(($(cut -d . -f 1 /proc/uptime) + 9)) && "
              "CESR_TEST_MPM=vme:0 client_tests 'a sample of many*' "
              "'~*does not time out*'")
    guest.set_clock()

    # The PowerPC kernel has only 32 bits itself.
    if guest.kernel != "powerpc":
        assert guest.run("compat") == "4 4194304 0 1 333\n"
    # The suites' own buses count as real, so the simulator must be named.
    guest.run("sed s/310100/110100/ calls.db >two.db && mpmctl up --bus sim "
              "--fault 210101 two.db && mpmload calls.db")
    assert re.fullmatch(r"(\d\d) of \1 checks hold\n", guest.run("c_calls"))


def test_polling_where_no_interrupt_is_wired(guest):
    guest.load("irq_level=0")
    for suite in ["device", "memory"]:
        run_suite(guest, suite)
    guest.run("mpmctl up --bus sim ring.db && quads")
    assert guest.counter("interrupts") == 0


def test_loading_and_probing(guest):
    guest.load("poll_us=1", code=1)
    # BusyBox's modprobe tries twice.
    [warning] = set(guest.warnings())
    assert "poll_us is 50 to 100000" in warning

    guest.expected.append("cesr_mpm")
    for options, cause in [
            ("ports=16", "ports are 0 to 15"), ("ram_size=5", "ram_size is"),
            ("irq_level=8", "irq_level is"), ("fifo_read=2", "multiple of 4"),
            ("fifo_base=0x10010000", "overlap"), ("bus=1", "no VME bus 1"),
            ("address_bits=24", "inside address_bits"),
            ("address_modifier=0x39", "address_modifier is 0x09"),
            ("address_modifier=0x0b", "address_modifier is 0x09"),
            ("cards_only=1", "give no ports")]:
        guest.load(options, code=1)
        assert cause in guest.run("dmesg | tail -n 3")
    # The example configuration has no ports of its own.
    guest.run("modprobe cesr_mpm", code=1)
    assert "give this computer's ports" in guest.run("dmesg | tail -n 1")
    guest.run("ls /dev/cesr_mpm*", code=1)

    # A board that does not answer may only be late, so the module stays.
    for options, dead_boards, cause in [
            ("ram_base=0x20000000", 0, "RAM board does not answer at A32 0x2"),
            ("ram_size=0x800000", 0, "the RAM board does not answer"),
            ("fifo_base=0x15000000", 0, "the FIFO board does not answer"),
            ("", RAM, "the RAM board does not answer"),
            ("", SEMAPHORES, "the semaphore board does not answer"),
            ("", FIFO, "the FIFO board does not answer")]:
        guest.crate.dead_boards = dead_boards
        guest.load(options)
        assert cause in guest.run("dmesg | tail -n 1")
        assert cause in guest.run("mpmdump", code=1)
        guest.run("rmmod cesr_mpm")
    guest.crate.dead_boards = 0
    assert guest.warnings() == []
    guest.expected.pop()

    before = guest.run("cat /proc/iomem /proc/misc")
    guest.run("for i in $(seq 20); do "
              "modprobe cesr_mpm ports=1,2 irq_level=$((i % 2 * 3)) && "
              "mpmpoke EMPTY 1 $i && rmmod cesr_mpm || exit; done")
    assert guest.run("cat /proc/iomem /proc/misc") == before

    guest.run("modprobe cesr_mpm ports=1,2")
    assert guest.run("mpmdump --values EMPTY") == "20\n"
    assert guest.run(f"cd {SYSFS} && cat abi_version ram_base ram_size ports "
                     "home_port irq_level").split() == \
        ["1", "0x10000000", "4194304", "0x6", "1", "3"]
    assert "not this computer's" in guest.run("mpmxbp --port 9", code=1)
    guest.start("mpmxbp --port 1")
    guest.wait_until("mpmctl status | grep -q alive")
    assert re.search(IN_USE, guest.run("rmmod cesr_mpm", code=1))


@pytest.mark.not_on("powerpc")
def test_users_and_udev(guest):
    guest.run("systemd-udevd --daemon 2>/dev/null")
    guest.load()
    guest.run("modprobe vme_user bus=0 && udevadm settle")
    assert guest.run("stat -c '%G %a' /dev/cesr_mpm0_* /dev/bus/vme/m[01]"
                     ).splitlines() == ["cesr 660"] * 4 + ["root 600"] * 2
    guest.run(
        "su operator -c 'mpmctl up --unsupervised ring.db && quads'")
    assert "Permission denied" in guest.run("su visitor -c mpmdump", code=1)

    guest.run("chmod o+r /dev/cesr_mpm0_ram; killall -STOP mpmxbp")
    guest.start(f"mpmdump --read {QUADS}")
    guest.wait_until("mpmdump --packets | grep -q 'alive.*QUAD'")
    guest.run("killall -STOP mpmdump")
    assert guest.run(
        f'su visitor -c "mpmdump --values {QUADS} 1" {NO_WARNINGS}'
    ) == "12010\n"
    assert "alive" in guest.run("su visitor -c 'mpmdump --packets'")
    for command in [f"mpmpoke {QUADS} 1 0", f"mpmdump --read {QUADS}"]:
        assert "Permission denied" in \
            guest.run(f'su visitor -c "{command}"', code=1)


def test_killing_clients_and_processors_leaks_nothing(guest):
    guest.load()
    # The pauses wait for nothing. They vary the moment at which a kill comes.
    for pause in ["0.05", "0.2", "0.3", "0.45", "0.6"]:
        guest.run("mpmctl up --unsupervised ring.db")
        clients = [guest.start(f"actor hammer {n}") for n in [1, 2, 3]]
        guest.run(f"sleep {pause}; kill -9 {clients[0]} $(pidof mpmxbp); "
                  f"sleep {pause}; kill -9 {clients[1]} {clients[2]}")
        guest.wait_until("! pidof actor mpmxbp")
        assert guest.counter("semaphores_held") == 0
        assert guest.run("actor lock 3") == "free\n"
    guest.run("mpmctl up ring.db && quads && mpmctl down")
    assert guest.counter("semaphores_held") == 0


def test_a_wrong_word_and_a_second_user(guest):
    guest.load()
    guest.run("chgrp cesr /dev/cesr_mpm0_*; chmod 660 /dev/cesr_mpm0_*")
    guest.run("mpmctl up ring.db")
    hung, bystander = (
        int(guest.run(f"mpmdump --values XBP_TABLE {16 * port + 1}"))
        for port in [1, 2])
    guest.run(f"mpmpoke --raw 0x140 {bystander}")
    guest.wait_until("grep -q 'is still process' /dev/shm/cesr_mpm0_ram+log")
    guest.run(f"kill -STOP {hung}")
    guest.wait_until("mpmctl status --timeout 1 | "
                     "grep -q '^ *1 .*alive *yes *1'")
    guest.run(f"kill -0 {bystander}")

    # This user can signal none of root's processes.
    guest.run("su operator -c 'mpmctl down --timeout 20'")
    guest.wait_until("! pidof mpmxbp mpmctl")
    guest.run("su operator -c 'mpmctl up ring.db && quads && mpmctl down'")
    assert guest.counter("semaphores_held") == 0


def test_supervision_a_reload_and_a_save_set(guest):
    guest.load()
    guest.run("mpmctl up ring.db && quads && mpmsave a.set")
    for restarts, harm in enumerate(["KILL", "STOP"], 1):
        guest.run(f"kill -{harm} $(mpmdump --values XBP_TABLE 33)")
        guest.wait_until("mpmctl status --timeout 1 | "
                         f"grep -q '^ *2 .*alive *yes *{restarts}'")
    guest.run("mpmload ring.db && mpmcompare a.set")
    assert guest.run(f"mpmdump --read --values {QUADS} 98") == "-12980\n"
    guest.run(f"mpmctl halt && ! mpmpoke {QUADS} 98 1 && mpmctl go")
    guest.run(f"mpmpoke {QUADS} 98 1 && mpmrestore a.set && mpmcompare a.set")
    guest.run("mpmctl down")
    assert guest.counter("semaphores_held") == 0


def test_bus_errors_in_the_memory(site, guest):
    guest.expected.append(BUS_ERROR_LINES)
    crate = guest.crate
    guest.load()
    guest.run(f"mpmctl up ring.db && quads && mpmpoke {QUADS} 60 -1")
    assert guest.run(f"mpmdump --read --values {QUADS} 59 61").split() == \
        ["12590", "-1", "12610"]

    # One word in the middle of the vector val fails. If it fails once, the
    # library reads it again. If it keeps failing, the call fails.
    crate.fault_address = RAM_BASE + site.vector_address(2) + 4 * 39
    crate.fault_count = 1
    values = guest.run(f"mpmdump --values {QUADS} {NO_WARNINGS}").split()
    assert values[39] == "-12400"
    assert guest.counter("bus_errors") == 1
    crate.fault_count = 1000
    assert NO_ANSWER in guest.run(f"mpmdump --values {QUADS}", code=1)
    assert NO_ANSWER in guest.run("quads", code=1)

    # If a command fails to reach the request packet, the processor must not
    # carry out the older command that is still in that word.
    crate.fault_address = RAM_BASE + 0xB000 + 4 * (544 + 1)
    guest.run(f"mpmpoke {QUADS} 10 1 2 3", code=1)
    crate.fault_count = 0
    assert guest.run(f"mpmdump --read --values {QUADS} 10 12").split() == \
        ["-12100", "12110", "-12120"]

    # The magnet moves, but its processor fails to record the move.
    crate.fault_address = RAM_BASE + site.vector_address(8)
    crate.fault_count = 1
    assert "uncertain" in guest.run(f"mpmpoke {QUADS} 1 5", code=1)

    assert guest.run("actor narrow") == "FFFF\n"
    assert crate.wrong_widths == 1
    crate.wrong_widths = 0


@pytest.mark.parametrize("err_chk", [1, 0])
def test_a_crate_that_stops_answering_and_comes_back(guest, err_chk):
    guest.expected.append(BUS_ERROR_LINES)
    guest.run(f"modprobe vme_tsi148 err_chk={err_chk}")
    guest.load()
    guest.run("mpmctl up ring.db && quads")
    guest.start("actor hammer 1")
    guest.wait_until(f"[ $(mpmdump --values {MAILBOX} 1) -gt 0 ]")

    guest.crate.dead_boards = RAM | SEMAPHORES | FIFO
    for command in [f"mpmdump --values {QUADS}", "mpmdump --raw 0 1",
                    f"mpmpoke {MAILBOX} 2 1", "quads"]:
        assert NO_ANSWER in guest.run(command, code=1)
    guest.wait_until("! pidof actor")
    assert NO_ANSWER in guest.run("cat /tmp/background")
    assert guest.counter("failed_transfers") > 0

    # The three processors and the controller have waited for the crate, and
    # hold a semaphore each. The module gives back what the dead client held.
    guest.crate.dead_boards = 0
    guest.wait_until(f"[ $(cat {SYSFS}/semaphores_held) = 4 ]")
    assert guest.run("actor lock 1") == "free\n"
    guest.run("quads")


def test_interface_crates(guest):
    guest.expected.append(BUS_ERROR_LINES)
    lines = ["n 'CARDS' 1 6", "p in_address out_address",
             "e 1701FF 100100", "e 100205 100205", "e 1F53FF 185300",
             "e 100300 100300", "e 101100 101100", "e 200206 200206"]
    guest.run("printf '%s\\n' " + " ".join(f'"{line}"' for line in lines) +
              " >cards.db")
    guest.load()
    guest.run("mpmctl up --bus vme cards.db")

    # A card's last register reads its first plus one: 0x01FF becomes 0x0200.
    guest.run("mpmpoke CARDS 1 511 -2 255 && mpmpoke CARDS 6 -1")
    assert guest.run("mpmdump --read --values CARDS 1 3").split() == \
        ["512", "-2", "256"]
    assert guest.run("mpmdump --read --values CARDS 6") == "-1\n"
    assert guest.crate.card_cycles == 8
    assert "does not fit" in guest.run("mpmpoke CARDS 2 32768", code=1)

    for command in ["mpmpoke CARDS 2 7 7 7 7 7", "mpmdump --read CARDS"]:
        assert "elements 4 to 5: bus error on processor 1, at address " \
            "100300" in guest.run(command, code=1)
    warning, *values = [
        line for line in guest.run("mpmdump --values CARDS").splitlines()
        if not line.endswith("values: stale")]  # A slow guest warns of that.
    assert warning == "warning: 2 of these values: failed"
    assert values == \
        ["512", "7", "8", "0", "0", "7"]
    guest.crate.dead_boards = CARDS
    assert "bus error" in guest.run("mpmdump --read CARDS 2", code=1)
