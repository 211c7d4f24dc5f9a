"""Checks remote programs when they, their gateway or their connection die."""

import os
import select
import shutil
import signal
import threading
import time

import pytest

from built_python import LIBRARY
from gateways import (EVERYTHING, Agent, Gateway, c_program, free_port,
                      program, stock_client)
from harness import EXAMPLE, MAILBOX, QUADS, send, wait_for
from relay import Relay

NODE = f"quads = mpm.node('{QUADS}')"


@pytest.fixture
def gateway(unsupervised):
    return Gateway(unsupervised, *EVERYTHING)


def holders(site):
    return site.run("mpmdump", "--locks").stdout.count("@127.0.0.1")


def test_tangos_own_client_repeats_a_command_unless_told_not_to_and_ours_never(
        site, gateway):
    relay = Relay(gateway)
    tango = stock_client(
        site, f"{relay.address}/cesr/main/csr-quad-cur#dbase=no")
    relay.lose_answer(bytes([77, 0, 0, 0]))
    tango("device.Increment([1, 77])")
    tango("device.set_transparency_reconnection(False)")
    relay.lose_answer(bytes([77, 0, 0, 0]))
    assert tango.failure("device.Increment([3, 77])")

    client = program(site, relay.address)
    client(NODE)
    relay.lose_answer(b"Increment")
    assert client.failure("quads.increment(77, first=2)").startswith(
        "UNCERTAIN: 'CSR QUAD CUR' element 2: may have been written")
    assert site.values("--read", QUADS, 1, 3) == ["154", "77", "77"]
    assert len([line for line in gateway.log_lines() if "2 to 2" in line]) == 1

    # The library itself repeats a lost request for a ticket or a reading.
    relay.lose_answer(b"Ticket")
    client("quads.increment(1, first=2)")
    relay.lose_answer(b"Get")
    assert client("quads.get(first=2, last=2)") == [78]


def test_a_gateway_dies_before_it_answers(site, gateway):
    relay = Relay(gateway)
    client = program(site, relay.address)
    client(NODE)
    relay.lose_answer(b"Increment", lambda: (gateway.kill(), gateway.start()))
    # Releasing the reservation fails too, and must not hide the first error.
    assert "UNCERTAIN" in client.failure(
        "with quads.reserved(): quads.increment(5, first=1)")
    assert client("quads.get(last=1)") == [5]


def test_a_put_that_arrives_after_its_caller_gave_up_is_refused(site, gateway):
    relay = Relay(gateway)
    client = program(site, relay.address, timeout=1.5)
    client(NODE)
    given_up = threading.Event()

    # A ticket that is issued late must still expire with the caller's timeout.
    def hold_the_ticket():
        time.sleep(0.6)
        relay.delay(b"Put\0", given_up.wait)

    relay.delay(b"Ticket", hold_the_ticket)
    assert "UNCERTAIN" in client.failure("quads.put(5, first=1)")
    given_up.set()
    wait_for(gateway.log_lines)
    assert "refused" in gateway.log_lines()[0]
    assert site.commands(QUADS, 1) == ["0"]


def test_a_program_reconnects_and_gets_no_old_value(site, gateway):
    client = c_program(site, gateway.address)
    client("word = ctypes.c_int()")
    get = f"[c.vxgetn_c(b'{QUADS}', 1, 1, ctypes.byref(word)), word.value]"
    put = f"c.vxputn_c(b'{QUADS}', 2, 2, ctypes.byref(word))"
    site.run("mpmpoke", QUADS, 1, 5)
    assert client(get) == [1, 5]
    gateway.kill()
    assert (client(put), client(get)) == (-14, [-14, 0])
    site.run("mpmpoke", QUADS, 1, 6)
    gateway.start()
    assert client(get) == [1, 6]
    assert site.commands(QUADS, 2) == ["0"]
    gateway.kill()
    gateway.start()
    assert (client(put), site.commands(QUADS, 2)) == (1, ["6"])


def test_locks_last_while_their_holder_lives_and_no_longer(site, gateway):
    def has_vanished(client):
        return f"process {client.process.pid}, has vanished" in \
            gateway.log.read_text()

    idle, killed, stopped, leaving = clients = [
        c_program(site, gateway.address) for _ in range(4)]
    for element, client in enumerate(clients, 1):
        assert client(
            f"c.vmreserve_c(b'{MAILBOX}', {element}, {element}, b'')") == 1
    leaving.process.stdin.close()
    assert leaving.process.wait(60) == 0
    wait_for(lambda: holders(site) == 3)
    killed.process.kill()
    send(stopped.process.pid, signal.SIGSTOP)
    wait_for(lambda: holders(site) == 1)
    # The program that left gave its reservation back, and needed no lease.
    wait_for(lambda: has_vanished(killed) and has_vanished(stopped))
    assert not has_vanished(leaving)
    assert f"process {idle.process.pid}" in \
        site.complaint("mpmpoke", MAILBOX, 1, 5)

    # A program that has lost its locks has one write refused, which tells it.
    stopped.process.send_signal(signal.SIGCONT)
    put = f"c.vxputn_c(b'{MAILBOX}', 5, 5, ctypes.byref(ctypes.c_int(9)))"
    assert (stopped(put), site.commands(MAILBOX, 5)) == (-13, ["0"])
    gateway.kill()
    assert holders(site) == 0
    gateway.start()
    assert [idle(put), idle(put), stopped(put)] == [-13, 1, 1]

    assert idle(f"c.vmglock_c(b'{MAILBOX}', 1, 1, 0)") == 1
    site.run("mpmctl", "down")
    site.run("mpmctl", "up", EXAMPLE)
    assert [idle(put), idle(put)] == [-13, 1]


def test_a_call_that_waits_for_one_processor_holds_up_no_other(site, gateway):
    client = program(site, gateway.address, timeout=100)
    client(NODE)
    processor = site.processors()[1]
    send(processor, signal.SIGSTOP)
    client.send("quads.put(5, first=1)")
    wait_for(lambda: QUADS in site.run("mpmdump", "--packets").stdout)
    gateway.run("mpmpoke", QUADS, 98, 6)
    # A gateway that is told to end lets the write finish.
    gateway.process.terminate()
    send(processor, signal.SIGCONT)
    assert (client.failure(), gateway.process.wait(60)) == (None, 0)
    assert site.values("--read", QUADS)[::97] == ["5", "6"]


def test_a_write_that_a_stalled_log_holds_up_is_not_made_later(unsupervised):
    log = unsupervised.folder / "pipe"
    os.mkfifo(log)
    pipe = os.open(log, os.O_RDWR | os.O_NONBLOCK)
    gateway = Gateway(unsupervised, *EVERYTHING, "--log", log)
    wait_for(lambda: select.select([pipe], [], [], 0)[0])
    os.read(pipe, 4096)
    os.write(pipe, bytes(1 << 20))
    holder = c_program(unsupervised, gateway.address)
    holder(f"c.vmglock_c(b'{MAILBOX}', 1, 1, 0)")
    holder.process.kill()
    # The timeout must also be enough to load Tango and to get a ticket.
    assert "may have been written" in \
        gateway.complaint("mpmpoke", "--timeout", 3, QUADS, 1, 5)
    wait_for(lambda: holders(unsupervised) == 0)
    os.set_blocking(pipe, True)
    with open(pipe, "rb") as lines:
        assert any(b"took too long" in line for line in lines)
    assert unsupervised.commands(QUADS, 1) == ["0"]


def test_exit_handlers_keep_the_reservations_and_sigpipe_is_spared(
        site, gateway):
    left = gateway.run("leaving")
    assert left.stdout == "own 1, mpmpoke 1, child -22\n"
    assert "reserved by 'leaving@" in left.stderr
    assert holders(site) == 0
    # Here Tango is loaded after the exit handler is set, and so ends before
    # the handler runs.
    assert site.run("leaving", gateway.address).stdout == \
        "own -13, mpmpoke 0, child -13\n"
    assert gateway.run("bash", "-c", "leaving flood | head -n 1; "
                       "echo ${PIPESTATUS[0]}").stdout == "y\n141\n"


def test_a_plugin_of_another_release_is_refused(site):
    [plugin] = LIBRARY.parent.glob("libcesr-tango-*.so")
    library = shutil.copy(LIBRARY, site.folder)
    (site.folder / plugin.name).write_bytes(plugin.read_bytes().replace(
        b"cesr_open_transport_2\0", b"cesr_open_transport_1\0"))
    client = Agent(site, f"""
import ctypes, os
c = ctypes.CDLL({library!r})
c.mpm_error_c.restype = ctypes.c_char_p
os.environ["CESR_MPM"] = "tango://127.0.0.1:{free_port()}" """)
    assert client("c.vnumbr_c(b'BOX')") == -14
    assert "plugin is of another release" in client("c.mpm_error_c().decode()")


# So many processes would stall the tests beside this one.
@pytest.mark.alone
def test_a_hundred_clients_lose_no_increment(site, gateway):
    client = program(site, gateway.address, timeout=60)
    client(NODE)
    client("""
def child():
    if process := os.fork():
        return process
    try:
        for _ in range(10):
            quads.increment([1] * 98)
            assert quads.get().min() > 0
        os._exit(0)
    finally:
        os._exit(1)""")
    assert client("[os.waitpid(process, 0)[1] for process in "
                  "[child() for _ in range(100)]]") == [0] * 100
    assert site.values("--read", QUADS) == ["1000"] * 98


def test_a_child_that_is_forked_in_the_middle_of_a_call_is_refused(
        site, gateway):
    client = program(site, gateway.address)
    client(NODE)
    processor = site.processors()[1]
    send(processor, signal.SIGSTOP)
    client("import threading; "
           "threading.Thread(target=quads.get, daemon=True).start()")
    wait_for(lambda: QUADS in site.run("mpmdump", "--packets").stdout)
    client(f"""
if not (child := os.fork()):
    os._exit(-c.vnumbr_c(b"{QUADS}"))""")
    assert client("os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])") == 13
    send(processor, signal.SIGCONT)


def test_a_child_may_close_its_files_and_use_their_numbers(site, gateway):
    client = program(site, gateway.address)
    client(f"""
if not (child := os.fork()):
    os.closerange(3, 100)
    files = [os.open("own", os.O_RDWR | os.O_CREAT) for _ in range(20)]
    count = len(mpm.node("{MAILBOX}").get())
    own = all(os.fstat(file).st_ino == os.stat("own").st_ino for file in files)
    os._exit(count if own else 0)""")
    assert client("os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])") == 100


def test_a_program_may_use_pytango_too_and_change_its_address(site, gateway):
    client = stock_client(site, gateway.device("cesr/main/syn-mailbox"),
                          with_cesr=True)
    client(f"import cesr; cesr.Mpm('{gateway.address}').node('{MAILBOX}')"
           ".put(4, first=1)")
    assert client("device.Get([1, 1])") == [4]

    client = program(site, gateway.address)
    count = f"c.vnumbr_c(b'{MAILBOX}')"
    assert client(count) == 100
    client(f"c.Mnet_disconnect(); os.environ['CESR_MPM'] = '{site.address}'")
    name = gateway.device("cesr/main/syn-mailbox")
    assert client(f"__import__('tango').DeviceProxy('{name}').last") == 100
    gateway.kill()
    assert client(count) == 100
