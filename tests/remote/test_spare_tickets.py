"""Checks puts that take one round trip, since they have a spare ticket."""

import os
import signal
import threading
import time

import pytest

import giop
from gateways import EVERYTHING, Gateway, c_program
from harness import send, wait_for
from relay import Relay

PUT, TICKET = b"Put\0", b"Ticket\0"
OK, BAD_RANGE, UNKNOWN_NODE = 1, -1, -2
TIMEOUT, UNCERTAIN, NO_MEMORY = -9, -10, -14
SOURCE = "n 'BOX' 1 {}\n"
BOX = [0x424F5820, 0x20202020, 0x20202020]
LONGER_THAN_A_SPARE_LASTS = 0.3
CALLS = """
import itertools
values = itertools.count(1)
def put(last=1):
    global value
    value = next(values)
    return c.vxputn_c(b"BOX", 1, last, (ctypes.c_int * 2)(value, value))
def put_until_it_fails():
    while (status := put()) == 1:
        pass
    return status"""


@pytest.fixture
def gateway(site):
    site.run("mpmctl", "up", "--unsupervised", site.source(SOURCE.format(2)))
    return Gateway(site, *EVERYTHING)


def putter(site, address):
    client = c_program(site, address)
    client(CALLS)
    return client


def test_only_a_put_that_follows_another_goes_without_asking(site, gateway):
    def tickets_for(code):
        relay.requests[1:] = []
        client(code)
        return sum(TICKET in request for request in relay.requests)

    relay = Relay(gateway)
    client = putter(site, relay.address)
    wait_for(lambda: tickets_for("put(), put(), put()") == 0)
    assert len(relay.requests[1:]) == 3
    assert not any(b"command_inout" in request for request in relay.requests)
    assert site.commands("BOX", 1) == [str(client("value"))]

    time.sleep(LONGER_THAN_A_SPARE_LASTS)
    assert tickets_for("put()") == 1
    increment = "c.vxincn_c(b'BOX', 1, 1, (ctypes.c_int * 1)(1))"
    assert tickets_for(f"{increment}, {increment}") == 2
    # The buffer is far too small for this range, and must not be read.
    assert client("put(), put(2**30)") == [OK, BAD_RANGE]

    assert client("put(2)") == OK
    site.run("mpmload", site.source(SOURCE.format(1)))
    assert client("put(), put(2)") == [OK, BAD_RANGE]
    assert gateway.log_lines()[-1].endswith(" ok")


def test_a_range_that_has_shrunk_is_no_longer_taken_for_valid(site, gateway):
    relay = Relay(gateway)
    client = putter(site, relay.address)
    for source, lesson, answer in [
            (SOURCE.format(1), "put(2)", BAD_RANGE),
            (SOURCE.format(1), "c.vnumbr_c(b'BOX')", 1),
            ("n 'OTHER' 1 1", "put(2)", UNKNOWN_NODE)]:
        site.run("mpmload", site.source(SOURCE.format(2)))
        assert client("put(2)") == OK
        site.run("mpmload", site.source(source))
        assert client(lesson) == answer
        site.run("mpmload", site.source(SOURCE.format(1)))
        assert client("put(), put(), put(2)") == [OK, OK, BAD_RANGE]
        # The values were not sent, so the buffer was not read.
        assert TICKET in relay.requests[-1]


def test_puts_to_new_elements_do_not_waste_spare_tickets(site, gateway):
    def note(command, request):
        answer = gateway.forward(command, request)
        spares.append(command == "Put" and len(answer) > 8)
        return answer

    spares = []
    site.run("mpmload", site.source(SOURCE.format(50)))
    with giop.Server(note) as server:
        client = putter(site, server.address)
        client("put(), put()")
        spares.clear()
        start = time.monotonic()
        assert client("[c.vxputn_c(b'BOX', n, n, (ctypes.c_int * 1)(n)) "
                      "for n in range(2, 51)]") == [OK] * 49
        # Only a spare ticket that has grown too old is replaced.
        assert sum(spares) <= 1 + (time.monotonic() - start) / 0.25


def test_time_spent_in_the_gateway_counts_towards_the_timeout(site):
    def read_log_slowly():
        with open(log, "rb", buffering=0) as pipe:
            while (part := pipe.read(4096)) and b"put" not in part:
                pass
            time.sleep(0.1)
            pipe.read()

    def ask(name, milliseconds, ticket=(0, 0), data=()):
        return client.plain_operation(name, [
            1, milliseconds, 0, 0, *BOX, 1, count, 0, 1, 7, 7, *ticket, *data])

    count = 10000  # The put's line is then too long for the pipe.
    site.run("mpmctl", "up", "--unsupervised",
             site.source(SOURCE.format(count)))
    log = site.folder / "pipe"
    os.mkfifo(log)
    threading.Thread(target=read_log_slowly, daemon=True).start()
    gateway = Gateway(site, *EVERYTHING, "--log", log)
    with giop.Client(gateway.listen) as client:
        # The timeout is 90 ms. The other 500 ms are only for the network.
        answer = ask("Put", 590, ask("Ticket", 20000)[8:], [10**9] * count)
    # On a very busy computer, the ticket itself may have expired.
    assert answer[1] - 2**32 in (TIMEOUT, UNCERTAIN)
    assert site.commands("BOX", 1) == ["0"]


def test_it_is_never_made_twice_or_late(site, gateway):
    def fails_and_leaves(*endings):
        """Checks how the log's lines on the put that failed end."""
        def found():
            return [line.partition(f"1 to 1: {value}")[2]
                    for line in gateway.log_lines()
                    if line.split(";")[0].endswith(f"1 to 1: {value}")]

        assert client("put_until_it_fails()") == UNCERTAIN
        value = client("value")
        given_up.set()
        wait_for(lambda: len(found()) >= len(endings))
        given_up.clear()
        assert found() == list(endings)
        assert site.commands("BOX", 1) == \
            [str(value if made in endings else value - 1)]

    made = ""
    refused = "; refused: it came late, twice, or from before a restart"
    given_up = threading.Event()
    relay = Relay(gateway)
    relay.follows = PUT
    client = putter(site, relay.address)

    relay.lose_answer(PUT)
    fails_and_leaves(made)
    relay.double(PUT)
    fails_and_leaves(made, refused)
    relay.delay(PUT, lambda: (gateway.kill(), gateway.start()))
    fails_and_leaves(refused)
    # The ticket was earned by a call with a far longer timeout.
    assert client("put()") == OK
    client("c.mpm_timeout_c(1500)")
    relay.delay(PUT, given_up.wait)
    fails_and_leaves(refused)


def test_a_put_to_a_gateway_that_has_gone_is_surely_not_made(site, gateway):
    client = putter(site, gateway.address)
    assert client("put(), put()") == [OK, OK]
    gateway.kill()
    assert client("put()") == NO_MEMORY
    gateway.start()
    assert client("put(), put()") == [OK, OK]

    # Only the pause tells the library that a silent link may be dead.
    send(gateway.process.pid, signal.SIGSTOP)
    time.sleep(LONGER_THAN_A_SPARE_LASTS)
    assert client("c.mpm_timeout_c(1), put()")[1] == TIMEOUT
    send(gateway.process.pid, signal.SIGCONT)
    gateway.stop()
    assert site.commands("BOX", 1) == ["5"]


def test_the_words_of_plain_operations_and_spare_tickets(site, gateway):
    def ask(name, ticket=(0, 0), data=()):
        answer = client.plain_operation(
            name, [1, 20000, 0, 0, *BOX, 1, 1, 0, 1, 7, 7, *ticket, *data])
        return answer[8:] if answer[1] == OK else answer[1] - 2**32

    with giop.Client(gateway.listen) as client:
        assert ask("Put", ask("Ticket"), [4]) == []
        first = ask("Put", ask("Ticket", data=[1]), [5])
        second = ask("Put", first, [6])
        assert ask("Put", first, [7]) == UNCERTAIN
        assert ask("Withdraw", second) == []
        assert ask("Put", second, [8]) == UNCERTAIN
        # This array claims far more words than its message has.
        status, _ = client.call("Put", giop.words(2**30, 1))
        assert status == giop.SYSTEM_EXCEPTION
    assert site.commands("BOX", 1) == ["6"]
