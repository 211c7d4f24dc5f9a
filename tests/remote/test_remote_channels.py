"""Checks channels through a gateway: grants, the log, and every fault."""

import json
import random
import socket

import pytest

import giop
from gateways import EVERYTHING, Gateway, c_program
from harness import wait_for
from relay import Relay, message_from

SOURCE = "n 'BOX' 1 1\nq 'PIPE' 4 10\n"
OK, UNCERTAIN, BUSY, DENIED, NO_MEMORY, DAMAGED = 1, -10, -12, -13, -14, -18
CALLS = """
class Block(ctypes.Structure):
    _fields_ = [("bytes", ctypes.c_void_p), ("size", ctypes.c_int),
                ("is_repeat", ctypes.c_int), ("handle", ctypes.c_int)]
held = Block()

def borrow(block=held, wait=0):
    return c.mpm_borrow_block_c(b"PIPE", wait, ctypes.byref(block))

def hand_on(text, block=held):
    ctypes.memmove(block.bytes, text.encode(), len(text))
    return c.mpm_send_block_c(ctypes.byref(block), len(text), 0)

def send(text, wait=0):
    block = Block()
    status = borrow(block, wait)
    return hand_on(text, block) if status == 1 else status

def receive(block=held, wait=60000):
    status = c.mpm_receive_block_c(b"PIPE", wait, ctypes.byref(block))
    return status if status != 1 else "+" * block.is_repeat + \\
        ctypes.string_at(block.bytes, block.size).decode()

def finish(block=held):
    return c.mpm_finish_block_c(ctypes.byref(block))

def drop(block=held):
    return c.mpm_drop_block_c(ctypes.byref(block))

def drain():
    texts, block = [], Block()
    while text := receive(block, 0):
        texts.append(text)
        assert finish(block) == 1
    return texts
"""


def user(site, address):
    """Returns an agent with the calls above. A repeat starts with a plus."""
    agent = c_program(site, address)
    agent(CALLS)
    return agent


@pytest.fixture
def local(site):
    site.run("mpmctl", "up", "--unsupervised", site.source(SOURCE))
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


def listed(way):
    return json.loads(
        way.run("mpmchan", "list", "--json", "--period", 1).stdout)[0]


def send_on_its_last_chance(local):
    """One more receiver that does not finish this block sets it aside."""
    assert local("[send('a'), receive(), drop(), receive(), drop()]") == \
        [OK, "a", OK, "+a", OK]


def test_blocks_need_a_grant_and_listing_does_not(site, local):
    gateway = Gateway(site, "--allow-write", "BOX", "127.0.0.1",
                      "--allow-write", "PIPE", "127.0.0.2")
    local("send('a')")
    assert user(site, gateway.address)("[send('b'), receive()]") == \
        [DENIED, DENIED]
    assert "127.0.0.1 may not send to or receive from 'PIPE'" in \
        gateway.complaint("mpmchan", "receive", "PIPE")
    assert "no channel 'NONE'" in \
        gateway.complaint("mpmchan", "receive", "NONE")
    assert listed(gateway) == listed(site)
    assert "q 'PIPE' 4 10" in gateway.run("mpmdump", "--source").stdout
    assert local("drain()") == ["a"]
    assert gateway.log_lines()[:2] == [
        "#1 127.0.0.1 send to 'PIPE'; refused: no grant",
        "#2 127.0.0.1 receive from 'PIPE'; refused: no grant"]


def test_the_largest_block_passes_both_ways(site):
    site.run("mpmctl", "up", "--unsupervised",
             site.source("q 'BIG' 1 16777216\n"))
    gateway = Gateway(site, *EVERYTHING)
    noise = random.Random(17).randbytes(2**24)
    for sender, receiver, size in [(gateway, site, 2**24),
                                   (site, gateway, 2**24 - 1)]:
        site.source(noise[:size], "in")
        sender.run("sh", "-c", "mpmchan send BIG < in")
        receiver.run("sh", "-c", "mpmchan receive --count 1 BIG | cmp - in")


def test_the_log_counts_blocks_and_names_their_program(site, gateway):
    client = user(site, gateway.address)
    assert client("[send('abc') and drain() for _ in range(200)]") == \
        [["abc"]] * 200
    name = f"'python3@127.0.0.1', process {client.process.pid}"
    begun = [f"#1 127.0.0.1 send to 'PIPE': {name}",
             f"#2 127.0.0.1 receive from 'PIPE': {name}"]
    assert gateway.log_lines() == begun
    gateway.stop()
    assert sorted(gateway.log_lines()[2:]) == [
        "#1 ok: 200 blocks, 600 bytes", "#2 ok: 200 blocks, 600 bytes"]


def test_a_lost_answer_costs_nothing_unless_it_is_that_of_a_send(
        local, relay, remote):
    for mark in [b"BorrowBlock", b"ReceiveBlock", b"AcceptBlock",
                 b"FinishBlock"]:
        for fault in [relay.lose_answer, relay.double]:
            fault(mark)
            assert remote("[send('a'), send('b'), drain()]") == \
                [OK, OK, ["a", "b"]]
            assert relay.mark is None
    for fault in [relay.lose_answer, relay.double]:
        fault(b"SendBlock")
        assert remote("[send('a'), send('b')]") == [UNCERTAIN, OK]
        assert local("drain()") == ["a", "b"]
    assert remote("[send(text) for text in 'abcde']") == [OK] * 4 + [BUSY]


def test_a_send_that_was_given_up_cannot_arrive_after_a_later_one(
        local, relay, remote):
    def break_connection():
        raise ConnectionResetError

    remote("later = Block(); borrow(later)")
    relay.delay(b"SendBlock", break_connection)
    assert remote("send('late')") == UNCERTAIN
    late = next(sent for sent in relay.requests if b"SendBlock" in sent)
    assert remote("hand_on('b', later)") == OK
    with socket.create_connection(relay.target) as connection:
        connection.sendall(late)
        assert b"it was not sent" in \
            swapped_words(message_from(connection))
    assert local("drain()") == ["b"]


def swapped_words(message):
    """A text's first character is in the top byte of its word."""
    return b"".join(message[at:at + 4][::-1]
                    for at in range(0, len(message), 4))


def test_a_dead_clients_blocks_come_back_and_a_live_ones_stay(
        site, local, gateway):
    dying, living = user(site, gateway.address), user(site, gateway.address)
    send_on_its_last_chance(local)
    local("send('b'), send('c')")
    assert dying("[receive(Block()), receive(), borrow(Block())]") == \
        ["+a", "b", OK]
    assert living("receive()") == "c"
    name = f"python3@127.0.0.1 (process {dying.process.pid})"
    assert f"receiver {name} holds 2 blocks" in listed(gateway)["holders"]
    assert f"sender {name} holds 1 block" in listed(site)["holders"]

    dying.process.kill()
    assert local("[receive(), finish()]") == ["+b", OK]
    wait_for(lambda: f"process {dying.process.pid}, has vanished; what it "
             "held of 'PIPE' goes back" in gateway.log.read_text())
    assert living("[finish(), drain()]") == [OK, []]
    assert listed(site)["set_aside"] == 1
    assert gateway.run("mpmchan", "receive", "--set-aside", "--count", 1,
                       "PIPE").stdout == "a"


def test_a_cut_link_loses_no_block_and_sets_none_aside_that_it_hid(
        site, local, relay, remote):
    local("send('held')")
    assert remote("receive()") == "held"
    send_on_its_last_chance(local)
    relay.cut_at(b"ReceiveBlock")
    assert remote("receive(Block())") == NO_MEMORY
    assert sorted(local("[receive(Block()), receive(Block())]")) == \
        ["+a", "+held"]
    relay.mend()
    assert remote("finish()") == NO_MEMORY


def test_a_block_that_could_not_be_confirmed_is_a_repeat(local, relay, remote):
    local("send('a')")
    relay.cut_at(b"AcceptBlock")
    assert [remote("receive()"), local("receive()")] == ["+a", "+a"]


@pytest.mark.parametrize("end", ["kill", "stop"])
def test_the_blocks_that_a_gateway_held_outlast_it(site, local, gateway, end):
    client = user(site, gateway.address)
    if end == "stop":
        send_on_its_last_chance(local)
    else:
        local("send('a')")
    client("out = Block(); borrow(out); receive()")
    getattr(gateway, end)()
    gateway.start()
    assert client("[hand_on('b', out), finish(), drain()]") == \
        [NO_MEMORY, NO_MEMORY, ["+a"]]


def test_a_senders_order_outlasts_its_gateway(site, local, gateway):
    client = user(site, gateway.address)
    # The local program keeps the first two places, so that 'a' lands in the
    # third and 'b' in the second, where the receiver will look first.
    local("send('x'); receive(); second = Block(); borrow(second)")
    assert client("send('a')") == OK
    local("send('y'); drop(second)")
    gateway.kill()
    gateway.start()
    assert client("send('b')") == OK
    assert [text for text in local("drain()") if text != "y"] == ["a", "b"]


def test_many_waiting_receivers_hold_up_no_call_and_all_get_blocks(
        site, local, gateway):
    client = user(site, gateway.address)
    client("""
import threading
texts, ready = [], threading.Barrier(101)
def wait():
    block = Block()
    assert receive(block, 1) == 0
    ready.wait()
    texts.append(receive(block))
    finish(block)
threads = [threading.Thread(target=wait) for _ in range(100)]
for thread in threads:
    thread.start()
ready.wait()""")
    gateway.run("mpmpoke", "BOX", 1, 5)
    assert local("{send(str(n), 60000) for n in range(100)} == {1}")
    client("for thread in threads: thread.join()")
    assert sorted(map(int, client("texts"))) == list(range(100))


def test_an_earlier_gateway_says_that_it_has_no_channels(site, gateway):
    with giop.Server(gateway.forward) as server:
        old = ["--mpm", server.address]
        for command in [["receive", "PIPE"], ["list"]]:
            assert f" {server.address} is of an earlier release, which has " \
                "no channels" in site.complaint("mpmchan", *command, *old)
        assert "BOX" in site.run("mpmdump", *old).stdout
        dump = site.run("mpmdump", "--source", *old)
        assert "n 'BOX'" in dump.stdout and "left out" in dump.stderr


def test_the_words_of_the_messages_and_their_limits(local, gateway):
    pipe = [0x50495045, 0x20202020, 0x20202020]

    def ask(call, *data, end=1, ticket=(0, 0), name=pipe):
        answer = client.plain_operation(
            call, [1, 20000, 0, 0, *name, 0, 0, 0, 1, 0, end, *ticket, *data])
        return answer[8:] if answer[1] == OK else answer[1] - 2**32

    def send(*data):
        return ask("SendBlock", *data, ticket=ask("Ticket", name=[0, 0, 0]))

    def wish(key):
        return [0, key, 0, 77, 1, 0x78000000]

    with giop.Client(gateway.listen) as client:
        assert ask("DescribeChannel") == [*pipe, 4, 10]
        for data in [(11, 0, 0, 0), (5, 0), (2**32 - 1,), ()]:
            assert ask("BorrowBlock", *wish(1)) == [10]
            assert ask("FinishBlock", 0, 1) == DAMAGED
            assert send(0, 1, *data) == DAMAGED
        assert ask("BorrowBlock", *wish(1)) == [10]
        assert send(0, 1, 5, 0x64636261, 0x65) == []
        assert local("[receive(), drop()]") == ["abcde", OK]
        assert ask("ReceiveBlock", *wish(2)) == [1, 5, 0x64636261, 0x65]
        assert ask("ListChannels") == [
            *pipe, 4, 10, 0, 0, 1, 0, 1, 0, 77, 0,
            11, 0x78403132, 0x372E302E, 0x302E3100]
        # Receivers that hold nothing make room for others.
        for end in range(2, 600):
            assert ask("ReceiveBlock", *wish(3), end=end) == []
        assert (ask("AcceptBlock", 0, 2), ask("AcceptBlock", 0, 3)) == \
            ([1], [0])
        assert ask("FinishBlock", 0, 2) == []
