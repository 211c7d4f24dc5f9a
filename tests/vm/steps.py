"""Has the steps that several tests in guests share."""

from guest import BUS_ERROR_LINES, SYSFS

NO_ANSWER = "the crate of vme:0 does not answer"
# These two cases have time limits that a guest under KASAN is too slow for.
TOO_QUICK_FOR_KASAN = "'~800 nodes*' '~a sample of many does not time out*'"
# These are the words of kmod's rmmod, and of BusyBox's.
IN_USE = "in use|temporarily unavailable"
PROBE_FAILED = "probe .*failed with error"
# No test's database reaches this address. 'actor fill' writes 16 words there.
SPARE = 0x200000
# The elements are a register of an A16 card, and one of an A24 card.
CARDS = ["100104", "185304"]


def ledger(port):
    return 0x3000 + 0x800 * port


def load_with(guest, bridge_options, options=""):
    """Loads vme_tsi148 and then the module, for a test with bus errors."""
    guest.expected.append(BUS_ERROR_LINES)
    guest.run(f"modprobe vme_tsi148 {bridge_options}")
    guest.load(options)


def run_suite(guest, suite):
    left_out = TOO_QUICK_FOR_KASAN if guest.kernel == "debug" else ""
    output = guest.run(f"CESR_TEST_MPM=vme:0 {suite}_tests {left_out}")
    assert "All tests passed" in output
    assert guest.counter("semaphores_held") == 0


def shown(guest, name):
    """Returns one of the module's lines in sysfs."""
    return guest.run(f"cat {SYSFS}/{name}").strip()


def wait_until_joined(guest):
    guest.wait_until(f'[ -z "$(cat {SYSFS}/problem)" ]')


def wait_for_log(guest, text):
    """Waits for a warning of the kernel, which is then expected."""
    guest.expected.append(text)
    guest.wait_until(f"dmesg | grep -q '{text}'")


def hold(guest, address):
    """Starts a program that holds a semaphore, and returns its process ID."""
    process = int(guest.run(f": >/tmp/held; actor hold {address} "
                            ">/tmp/held 2>&1 & echo $!"))
    guest.wait_until("[ -s /tmp/held ]")
    assert guest.run("cat /tmp/held") == "held\n"
    return process


def kill(guest, process):
    """Kills a program, and waits until its files have been released."""
    guest.run(f"kill -9 {process}")
    guest.wait_until(f"! grep -qs 'State:.[RSD]' /proc/{process}/status")


def cycles(guest, call, node, count):
    """Has 'actor obey' make one call, and returns the number of its cycles.

    The module checks its place at most ten times a second, whatever the calls
    are. That makes three cycles, of which one reads a semaphore, and those are
    not counted. Some calls have three semaphore cycles of their own.
    """
    def total():
        crate = guest.crate
        return crate.ram_cycles + crate.fifo_cycles, crate.semaphore_cycles

    before = total()
    guest.run(f"echo {call} {count} '{node}' >/tmp/in; read x </tmp/out")
    others, semaphores = (new - old for new, old in zip(total(), before))
    checks = semaphores - (3 if call in ["vmputn", "send", "receive"] else 0)
    assert checks >= 0
    return others + semaphores - 3 * checks


def cards_source(addresses):
    """Returns the lines of a node CARDS, with an element at each address."""
    return [f"n 'CARDS' 1 {len(addresses)}", "p in_address out_address",
            *(f"e {address} {address}" for address in addresses)]


def start_cards(site, guest, addresses=CARDS):
    """Loads the node CARDS, and starts its processor on port 1."""
    site.run("mpmload", site.source("\n".join(cards_source(addresses))))
    guest.start("mpmxbp --port 1 --bus vme")
    guest.wait_until("mpmctl status | grep -q alive")
