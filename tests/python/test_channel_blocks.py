"""Checks channels in Python, and views that outlive their blocks."""

import pytest

from gateways import program
from harness import wait_for

# A block of 'ONE' spans pages, and every use of that channel has the same one.
SOURCE = "n 'NODE' 1 1\nq 'ONE' 1 10000\nq 'PAIR' 2 12\n"
PRELUDE = """
import copy, os, pickle, signal, threading, numpy as np
one, pair = mpm.channel("one "), mpm.channel("PAIR")

def take(channel):
    block = channel.receive(20)
    with block:
        return [bytes(block.data).decode(), block.is_repeat]

def in_child(call):
    if child := os.fork():
        return child
    try:
        os._exit(0 if call() else 1)
    finally:
        os._exit(99)
"""


def client(site, way=None):
    agent = program(site, (way or site).address)
    agent(PRELUDE)
    return agent


@pytest.fixture
def memory(site):
    site.run("mpmctl", "up", "--unsupervised", site.source(SOURCE))
    return site


def test_sending_and_receiving(memory, way_to):
    agent = client(memory, way_to(memory))
    assert agent("[one.name, one.block_size, pair.receive(0.01)]") == \
        ["ONE", 10000, None]
    agent("""
with pair.borrow(4) as first, pair.borrow() as second:
    first.array(">u2")[:] = [0x4142, 0x4344]
    second.data[:3] = b"xyz"
    second.send(2, is_repeat=True)""")
    assert agent.failure("pair.borrow(timeout=0.01)") == \
        "BUSY: 'PAIR' stayed full for 0.01 s"
    assert memory.run("mpmchan", "receive", "--lines", "--count", 2,
                      "PAIR").stdout == "xy\nABCD\n"

    for data, text in [("b''", ""), ("bytearray(b'a\\0b')", "a\0b"),
                       ("np.arange(65, 71, dtype='u1')[::2]", "ACE"),
                       ("np.array([[65, 66], [67, 68]], 'u1').T", "ACBD"),
                       ("np.array([(66, b'c')], 'u1, S1')", "Bc")]:
        assert agent(f"pair.send({data}) or take(pair)") == [text, False]

    # An exception sends nothing, and finishes nothing.
    assert agent.failure("with pair.borrow(): 1 / 0").startswith("ZeroDiv")
    agent("pair.send(b'work')")
    assert agent.failure("with pair.receive(): 1 / 0").startswith("ZeroDiv")
    assert agent("take(pair)") == ["work", True]
    agent("pair.send(b'lost?'); next(iter(pair))")
    assert agent("[take(pair), pair.receive(0)]") == [["lost?", True], None]

    agent("block = pair.borrow(2); block.data[:] = b'ok'")
    for mistake in ["block.send(3)", "block.send(-1)", "pair.borrow(13)",
                    "pair.send(bytes(13))", "pair.send(np.array([None]))",
                    "pair.receive(float('nan'))"]:
        assert agent.failure(mistake).startswith("BAD_ARGUMENT"), mistake
    agent("block.send(); block.drop()")
    for late in ["block.data", "block.send()"]:
        assert "already been handed on" in agent.failure(late)
    agent("block = pair.receive()")
    assert "read-only" in agent.failure("block.data[0] = 0")
    assert "read-only" in agent.failure("block.array()[0] = 0")
    assert agent.failure("mpm.channel('NODE')").startswith("UNKNOWN_NODE")
    assert agent.failure("cesr.Mpm(read_only=True).channel('ONE').receive(0)"
                         ).startswith("DENIED")
    for copied in ["pair", "block"]:
        for copier in ["pickle.dumps", "copy.deepcopy"]:
            assert "make a new cesr.Mpm" in \
                agent.failure(f"{copier}({copied})")


def test_a_view_is_the_shared_memory_itself(memory):
    agent = client(memory)
    # The memory that replaces the first may be mapped at the same address.
    for text in ["the first memory", "its successor", "and a third one"]:
        agent(f"block = one.borrow({len(text)})")
        agent(f"block.data[:] = b{text!r}")
        place = memory.file.read_bytes().index(text.encode())
        agent("block.send(); block = one.receive(0); view = block.data")
        with open(memory.file, "r+b") as file:
            file.seek(place)
            file.write(b"#")
        assert agent("bytes(view).decode()") == "#" + text[1:]
        agent("del view; block.finish()")
        memory.run("mpmctl", "down")
        memory.run("mpmctl", "up", "--unsupervised", "test.db")


def test_a_view_that_outlives_its_block_is_a_copy(memory, way_to):
    agent = client(memory, way_to(memory))
    agent("""
kept = []
def fill(letter, end):
    block = one.borrow()
    block.array()[:] = ord(letter)
    kept.append(block.array()[5000:])
    end(block)

def shown():
    return "".join(chr(max(view)) if min(view) == max(view) else "?"
                   for view in kept)""")
    # The first view of each round is mapped, and the later ones are copied.
    for end in ["block.send() or take(one)", "block.drop()", "None"]:
        agent(f"""
kept.clear()
one.send(b"no view is kept"); take(one)
for letter in "ab":
    fill(letter, lambda block: {end})
one.send(b"c" * 10000)""")
        assert agent("shown()") == "ab"
        agent("for view in kept: view[:] = ord('!')")
        assert agent("take(one)") == ["c" * 10000, False]

    agent("""
kept.clear()
for letter in b"def":
    one.send(bytes([letter]) * 9999)
    with one.receive() as block:
        kept.append(block.data[1:])
del block, one, pair, mpm""")
    memory.run("mpmctl", "down")
    assert agent("shown()") == "def"


def test_a_child_of_fork_leaves_its_parents_blocks_alone(memory, way_to):
    agent = client(memory, way_to(memory))
    agent("""
pair.send(b"received")
incoming, outgoing = pair.receive(), one.borrow(6)
read, written = incoming.data, outgoing.data
written[:] = b"parent"
reader, writer = os.pipe()

def meddle():
    written[:] = b"child!"
    incoming.__exit__(None, None, None)
    outgoing.__exit__(None, None, None)
    pair.send(b"child")
    os.read(reader, 1)
    try:
        outgoing.send()
    except cesr.ArgumentError:
        return read == b"received"

child = in_child(meddle)""")
    assert agent("take(pair)") == ["child", False]
    agent("incoming.finish(); outgoing.send()")
    agent("pair.send(b'written over'); pair.send(b'written over')")
    assert agent("os.write(writer, b'.') and os.waitpid(child, 0)[1]") == 0
    assert agent("take(one)") == ["parent", False]


def test_threads_share_a_channel_and_run_while_one_waits(memory):
    agent = client(memory)
    agent("""
def send_counts(letter):
    for count in range(50):
        pair.send(f"{letter}{count}".encode())

senders = [threading.Thread(target=send_counts, args=[letter])
           for letter in "ab"]
threading.Timer(0.05, lambda: [each.start() for each in senders]).start()
texts = [take(pair)[0] for _ in range(100)]""")
    assert agent("sorted(texts, key=lambda text: text[0])") == \
        [f"{letter}{count}" for letter in "ab" for count in range(50)]


@pytest.mark.unsanitized
def test_a_signal_ends_a_wait_and_its_handler_may_send(memory, way_to):
    agent = client(memory, way_to(memory))
    agent("""
def interrupted(call, handler=signal.default_int_handler):
    signal.signal(signal.SIGALRM, handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        return call()
    except KeyboardInterrupt:
        return "ended"

one.send(b"full")""")
    for call in ["pair.receive", "one.borrow", "lambda: one.send(b'late')"]:
        assert agent(f"interrupted({call})") == "ended"
    assert agent("[take(one), one.receive(0)]") == [["full", False], None]
    assert agent("interrupted(lambda: take(pair), "
                 "lambda *_: pair.send(b'handler'))")[0] == "handler"


def test_the_block_of_a_program_that_ends_comes_again(memory):
    agent = client(memory)
    agent("one.send(b'held'); block = one.receive(); view = block.array()")
    agent.process.stdin.close()
    wait_for(lambda: agent.process.poll() is not None)
    result = memory.run("mpmchan", "receive", "--count", 1, "ONE")
    assert (agent.process.returncode, result.stdout, result.stderr) == \
        (0, "held", "warning: block 1 is a repeat\n")
