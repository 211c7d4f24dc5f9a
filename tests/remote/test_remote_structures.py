"""Checks instruments through a gateway: grants, the log and lost answers."""

import signal

import pytest

import giop
from gateways import EVERYTHING, Gateway, c_program, program, stock_client
from harness import send, wait_for
from relay import Relay

SOURCE = "".join(f"n '{name}' 0 1\np type in_address\n"
                 f"e {kind} 110100\ne {kind} 110200\n" for name, kind in
                 [("PKT", "packet"), ("ADR", "address"), ("DAT", "data")])
OK, BAD_ARGUMENT, UNCERTAIN, DENIED = 1, -4, -10, -13
NO_MEMORY, WRONG_VERSION, RESERVED = -14, -15, -22
# Each simulated structure's tag, size and packet length.
ONE, FULL, PRIME, PAIRS, LONG = SIZES = [
    (2, 1, 1), (3, 256, 256), (4, 257, 1), (5, 1322, 2), (6, 327680, 256)]
FIVE_PACKETS = (7, 1280, 256)
CALLS = """
def packet(call, tag, number, words):
    data = (ctypes.c_uint32 * 256)(*words)
    tag = ctypes.c_int(tag + 2048 * (number > 0))
    count = ctypes.c_int(len(words))
    status = call(b"PKT", 1, 1, data, ctypes.byref(tag), ctypes.byref(count))
    return status, data[:max(count.value, 0)]

def get(tag, number):
    return packet(c.vugetn_c, tag, number, [])

def put(tag, number, words):
    return packet(c.vuputn_c, tag, number, words)[0]

def get_packets(tag, numbers):
    return [word for number in numbers for word in get(tag, number)[1]]

def put_packets(tag, length, words):
    return all(put(tag, at // length, words[at:at + length]) == 1
               for at in range(0, len(words), length))
"""


def at_start(tag, size):
    """Returns what the manual says that the second instrument starts with."""
    return [((tag * 1000000 + index) * 2654435761 + 0x110200) % 2**32
            for index in range(size)]


def user(site, address):
    agent = c_program(site, address)
    agent(CALLS)
    return agent


@pytest.fixture
def local(site):
    site.run("mpmctl", "up", "--unsupervised", "--structure", "7=1280",
             site.source(SOURCE))
    return user(site, site.address)


@pytest.fixture
def gateway(site, local):
    return Gateway(site, *EVERYTHING)


@pytest.fixture
def relay(gateway):
    return Relay(gateway)


@pytest.fixture
def remote(site, relay):
    return user(site, relay.address)


def whole(agent, tag, size, length):
    return agent(f"get_packets({tag}, range({size // length}))")


def test_packets_of_each_size_pass_and_take_few_lines_of_the_log(
        site, local, gateway):
    client = user(site, gateway.address)
    for tag, size, length in SIZES:
        assert whole(client, tag, size, length) == at_start(tag, size)
        assert client(f"put_packets({tag}, {length}, range(9, 9 + {size}))")
        assert whole(local, tag, size, length) == list(range(9, 9 + size))
    gateway.stop()
    lines = gateway.log_lines()
    assert len(lines) == 16
    assert {"#1 127.0.0.1 put structure 2 of 'PKT' 1 to 1: 9", "#1 ok",
            "#2 127.0.0.1 put structure 3 of 'PKT' 1 to 1: 9 10 11 12 13 14 "
            "15 16 17 18 19 20 21 22 23 24 and 240 more",
            "#6 127.0.0.1 continue structure 5 of 'PKT' 1 to 1",
            "#6 ok: 660 packets, 1320 words"} <= set(lines)


def test_a_whole_structure_passes_in_one_call(site, local, gateway):
    client = program(site, gateway.address)
    client("import numpy; node = mpm.node('PKT')")
    for tag, size, length in SIZES:
        assert client(f"node.get_structure(1, {tag}).view('u4')") == \
            at_start(tag, size)
        client(f"node.put_structure(1, {tag}, numpy.arange({size}, 0, -1, "
               "dtype='i4'))")
        assert whole(local, tag, size, length) == list(range(size, 0, -1))
    assert "at most 1048576 words" in client.failure(
        "node.put_structure(1, 6, numpy.zeros(2**20 + 1, 'i4'))")


def test_a_put_needs_a_grant_and_respects_reservations(site, local, gateway):
    closed = Gateway(site, "--allow-write", "DAT", "127.0.0.1")
    assert user(site, closed.address)("[put(2, 0, [5]), get(2, 0)]") == \
        [DENIED, [OK, at_start(2, 1)]]
    holder, other = user(site, gateway.address), user(site, gateway.address)
    assert holder("c.vmreserve_c(b'PKT', 1, 1, b'me')") == OK
    assert [agent(f"put(2, 0, [{word}])") for agent, word in
            [(holder, 6), (other, 7), (local, 8)]] == [OK, RESERVED, RESERVED]
    assert other("get(2, 0)") == [OK, [6]]


def test_a_get_whose_answer_is_lost_is_asked_again_at_its_place(relay, remote):
    for tag, size, length in [PRIME, FIVE_PACKETS]:
        words = []
        for number in range(size // length):
            relay.lose_answer(b"GetStructure")
            words += remote(f"get({tag}, {number})")[1]
            assert relay.mark is None
        assert words == at_start(tag, size)


LOSSES = [*((FIVE_PACKETS, number) for number in range(5)),
          (ONE, 0), (FULL, 0), (PRIME, 255), (PAIRS, 1), (LONG, 2)]


def test_a_get_that_fails_is_retried_at_its_place_or_not_at_all(relay, remote):
    for (tag, size, length), lost in LOSSES:
        expected = at_start(tag, min(size, (lost + 1) * length))
        assert remote(f"get_packets({tag}, range({lost}))") == \
            expected[:-length]
        relay.cut_at(b"GetStructure")
        assert remote(f"get({tag}, {lost})") == [NO_MEMORY, []]
        relay.mend()
        assert remote(f"get({tag}, {lost})") == \
            ([OK, expected] if lost == 0 else [BAD_ARGUMENT, []])


def test_a_put_whose_answer_is_lost_is_never_written_in_another_place(
        local, relay, remote):
    for first, ((tag, size, length), lost) in enumerate(LOSSES):
        words = list(range(first, first + (lost + 1) * length))
        packets = min(size // length, lost + 3)
        before = local(f"get_packets({tag}, range({packets}))")
        assert remote(f"put_packets({tag}, {length}, {words[:-length]})")
        relay.lose_answer(b"PutStructure")
        call = f"put({tag}, {lost}, {words[-length:]})"
        assert remote(f"[{call}, {call}]") == \
            [UNCERTAIN, OK if lost == 0 else BAD_ARGUMENT]
        assert local(f"get_packets({tag}, range({packets}))") == \
            words + before[len(words):]


def test_a_load_between_packets_does_not_join_two_instruments(site, remote):
    assert remote("get(7, 0)")[0] == OK
    site.run("mpmload", site.source(SOURCE.replace("110200", "110300")))
    assert remote("get(7, 1)")[1] == []


def test_an_earlier_gateway_says_that_it_has_no_instruments(site, gateway):
    with giop.Server(gateway.forward) as server:
        assert user(site, server.address)("[get(2, 0), put(2, 0, [1])]") == \
            [[WRONG_VERSION, []], WRONG_VERSION]


def test_a_tango_client_reaches_an_instrument_only_by_get_and_put(
        site, local, gateway):
    def requests():
        return site.status(1).split()[-2:]

    tango = stock_client(site, gateway.device("cesr/main/pkt"))
    tango("pkt, adr, dat = all = [tango.DeviceProxy(address.replace("
          "'pkt#', name + '#')) for name in ['pkt', 'adr', 'dat']]")
    before = requests()
    tango("""
for device in all:
    device.read_attributes(list(device.get_attribute_list()))
    device.subscribe_event("readback", tango.EventType.CHANGE_EVENT,
                           lambda event: None, stateless=True)""")
    assert tango("[device.state().name for device in all]") == ["ON"] * 3
    assert tango.failure("dat.readback").startswith("CESR_MISSING_PROPERTY")
    assert tango.failure("pkt.Get([1, 1])").startswith("CESR_")
    assert requests() == before

    tango("adr.Put([1, 0x10001002]); adr.Put([1, dat.Get([1, 1])[0]])")
    tango("dat.Put([1, -2**31])")
    assert local("get(2, 0)") == [OK, [2**31]]


def test_only_eight_long_transfers_run_at_once(site, gateway):
    client = program(site, gateway.address)
    client(f"""
import concurrent.futures
def write(words, tag, timeout):
    try:
        node = cesr.Mpm("{gateway.address}", timeout=timeout).node("PKT")
        return node.put_structure(1, tag, [7] * words) or "done"
    except cesr.Error as error:
        return str(error)
""")
    processor = site.processors()[1]
    send(processor, signal.SIGSTOP)
    client("pool = concurrent.futures.ThreadPoolExecutor(9)\n"
           "puts = [pool.submit(write, 1322, 5, 60) for _ in range(9)]")
    wait_for(lambda: "already moving 8" in client("write(1322, 5, 0.2)"))
    assert "already moving" not in client("write(256, 3, 0.2)")
    send(processor, signal.SIGCONT)
    assert client("[one.result() for one in puts]") == ["done"] * 9
