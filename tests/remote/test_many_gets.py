"""Checks gets of many nodes through a gateway."""

import signal
import time

import pytest

import giop
from gateways import Gateway, c_program
from harness import send
from relay import Relay

SOURCE = """\
n 'COIL' 1 2
p unit_scale cmd val
e 0.25 6 6
e 0.25 -8 -8
n 'PUMP' 1 1
p type cmd val
e 'real' 1.5 1.5
n 'PROBE' 1 2
p in_address read_offset
e 110100 7
e 110300 7
n 'WIDE' 1 5000
"""
OK, BAD_RANGE, UNKNOWN_NODE, BAD_ARGUMENT = 1, -1, -2, -4
BUS_ERROR, TIMEOUT, DAMAGED = -7, -9, -18
UNTOUCHED = [99, 99]
# Each get, and then its status and what its buffer holds afterwards.
GETS = [(("COIL", 1, 2, False), [OK, 6, -8]),
        (("NONE", 1, 2, False), [UNKNOWN_NODE, *UNTOUCHED]),
        (("PROBE", 1, 2, False), [BUS_ERROR, 7, 0]),
        (("COIL", 2, 3, False), [BAD_RANGE, *UNTOUCHED]),
        (("coil", 2, 2, True), [OK, -2, 99]),
        (("PUMP", 1, 1, False), [BAD_ARGUMENT, 0, 99]),
        (("PUMP", 1, 1, True), [OK, 1.5, 99])]
UNSENDABLE = [(("COIL", 2, 1, False), [BAD_RANGE, *UNTOUCHED]),
              (("COIL", 1, 2**30, False), [BAD_RANGE, *UNTOUCHED])]
CALLS = """
class Get(ctypes.Structure):
    _fields_ = [("node", ctypes.c_char_p), ("first", ctypes.c_int),
                ("last", ctypes.c_int), ("readbacks", ctypes.c_void_p),
                ("physical", ctypes.c_void_p), ("status", ctypes.c_int)]
def get_many(wanted, size=2):
    buffers = [((ctypes.c_double if physical else ctypes.c_int) * size)(99, 99)
               for *_, physical in wanted]
    gets = (Get * len(wanted))()
    for get, buffer, (name, *elements, physical) in zip(gets, buffers, wanted):
        get.node, (get.first, get.last) = name.encode(), elements
        setattr(get, "physical" if physical else "readbacks",
                ctypes.addressof(buffer))
    c.vxget_many_c(gets, len(gets))
    return [[get.status, *buffer[:2]] for get, buffer in zip(gets, buffers)]"""


@pytest.fixture
def gateway(site):
    site.run("mpmctl", "up", "--unsupervised", "--fault", 110300,
             site.source(SOURCE))
    return Gateway(site)


def reader(site, address):
    client = c_program(site, address)
    client(CALLS)
    return client


def check(client, cases):
    gets, outcomes = map(list, zip(*cases))
    assert client(f"get_many({gets})") == outcomes


def test_each_node_has_its_own_outcome_after_one_round_trip(site, gateway):
    def requests_for(code):
        relay.requests[1:] = []
        assert client(code)
        return len(relay.requests[1:])

    relay = Relay(gateway)
    client = reader(site, relay.address)
    check(client, GETS + UNSENDABLE + GETS)
    assert requests_for(f"get_many({[get for get, _ in GETS]})") == 1
    relay.lose_answer(b"GetMany")
    check(client, GETS)

    for count, requests in [(16384, 1), (16385, 2)]:
        assert requests_for(f"get_many([('COIL', 1, 2, False)] * {count}) == "
                            f"[[1, 6, -8]] * {count}") == requests
    assert requests_for("get_many([('WIDE', 1, 5000, False)] * 210, 5000) == "
                        "[[1, 0, 0]] * 210") == 2

    # A silent gateway is asked once, and no old value is left in a buffer.
    send(gateway.process.pid, signal.SIGSTOP)
    client("c.mpm_timeout_c(1)")
    assert requests_for("get_many([('COIL', 1, 2, False)] * 16385) == "
                        f"[[{TIMEOUT}, 0, 0]] * 16385") <= 1


@pytest.mark.slow
def test_a_stopped_processor_fails_only_its_own_elements(site):
    site.run("mpmctl", "up", "--unsupervised", site.source("".join(
        f"n '{name}' 1 2\np in_address read_offset\n"
        f"e {first}10100 7\ne {second}10200 8\n"
        for name, first, second in [("ONE", 1, 1), ("TWO", 2, 2),
                                    ("BOTH", 2, 1)])))
    client = reader(site, Gateway(site).address)
    one, two, both = ((name, 1, 2, False) for name in ["ONE", "TWO", "BOTH"])
    check(client, [(get, [OK, 7, 8]) for get in [one, two, both]])
    processor = site.processors()[1]
    send(processor, signal.SIGSTOP)
    client("c.mpm_timeout_c(1000)")
    check(client, [(one, [TIMEOUT, 0, 0]), (two, [OK, 7, 8]),
                   (both, [TIMEOUT, 7, 0]), (two, [OK, 7, 8])])
    send(processor, signal.SIGCONT)


@pytest.mark.slow
def test_quick_look_ups_do_not_time_out_after_a_slow_one(site):
    class EmptyDatabase(giop.Connection):
        def handle(self):
            while request := giop.receive(self.rfile, giop.REQUEST):
                number, _ = request.word(), request.word()
                if request.octets() == b"database":
                    time.sleep(0.55 if b"slow" in request.rest else 0.02)
                    outcome = giop.words(0) + giop.long_array([])
                else:
                    outcome = giop.words(giop.SYSTEM_EXCEPTION) + \
                        giop.text("IDL:omg.org/CORBA/OBJECT_NOT_EXIST:1.0") + \
                        giop.words(0, giop.NOT_COMPLETED)
                self.wfile.write(giop.message(
                    giop.REPLY, giop.words(0, number) + outcome))

    with giop.Server(None) as server:
        server.RequestHandlerClass = EmptyDatabase
        client = reader(site, server.address)
        slow, quick = (((name, 1, 2, False), [UNKNOWN_NODE, *UNTOUCHED])
                       for name in ["SLOW", "QUICK"])
        check(client, [quick])
        client("c.mpm_timeout_c(1500)")
        check(client, [slow] + [quick] * 80)


def test_a_released_gateway_is_asked_for_each_node(site, gateway):
    with giop.Server(gateway.forward) as server:
        check(reader(site, server.address), GETS + UNSENDABLE + GETS)


def test_the_words_of_the_request_and_its_limits(gateway):
    def ask(*selections):
        answer = client.plain_operation("GetMany", [
            1, 20000, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, *selections])
        return answer[8:] if answer[1] == OK else answer[1] - 2**32

    coil = [0x434F494C, 0x20202020, 0x20202020]
    with giop.Client(gateway.listen) as client:
        assert ask(*coil, 1, 1, 0, *coil, 1, 1, 2) == [0, 6, 0, 0x3FF80000, 0]
        size, *failure = ask(*coil, 3, 3, 0)
        assert (size, failure[:2]) == (len(failure), [1, 2**32 + BAD_RANGE])
        assert ask(*coil, 1, 2**20, 0, *coil, 1, 1, 0) == BAD_RANGE
        assert ask(*[*coil, 1, 1, 0] * 16385) == BAD_RANGE
        for spoilt in [[2, 1, 0], [1, 1, 3], [1, 1]]:
            assert ask(*coil, *spoilt) == DAMAGED
