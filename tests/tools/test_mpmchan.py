"""Tests mpmchan, and the listing of channels that it shares with mpmdump."""

import csv
import fcntl
import io
import json
import os
import pty
import random
import signal
import struct
import subprocess
import termios
import time

import pytest

from gateways import Gateway
from harness import send, wait_for

SOURCE = "n 'NODE' 1 1\nq 'SMALL' 3 8\nq 'BIG ONE' 4 100000\n"
BIG = "BIG ONE"
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture
def memory(site):
    site.run("mpmctl", "up", "--unsupervised", site.source(SOURCE))
    return site


def listed(way, name="SMALL"):
    rows = json.loads(
        way.run("mpmchan", "list", "--json", "--period", 1).stdout)
    return next(row for row in rows if row["channel"] == name)


def drained(site, *options):
    return site.run("mpmchan", "receive", "--lines", "--wait", 0, *options,
                    "SMALL").stdout.splitlines()


def send_lines(site, text, *options, code=0):
    return site.run("mpmchan", "send", "--lines", *options, "SMALL",
                    input=text, code=code).stderr


def shell(site, line):
    """Runs a line that must fail, and returns its complaint."""
    return site.run("bash", "-c", line, code=1).stderr


def unread(pipe):
    return struct.unpack("i", fcntl.ioctl(pipe, termios.FIONREAD, "four"))[0]


def stalled_receiver(site):
    """Returns a receiver that has filled its pipe, in mid-block."""
    site.run("mpmchan", "send", BIG, input="x" * 100000)
    receiver = site.start("mpmchan", "receive", BIG, **PIPES)
    size = fcntl.fcntl(receiver.stdout, fcntl.F_GETPIPE_SZ)
    wait_for(lambda: unread(receiver.stdout) == size)
    return receiver


def test_any_bytes_pass_through_a_channel_that_is_smaller(memory, way_to):
    way = way_to(memory)
    data = random.Random(1).randbytes(10 * 99999 + 7)
    with open(memory.folder / "out", "wb") as out:
        receiver = memory.start("mpmchan", "receive", "--mpm", way.address,
                                "--count", 11, "big one", stdout=out)
    with open(memory.source(data, "in"), "rb") as source:
        way.run("mpmchan", "send", "--split", 99999, BIG, stdin=source)
    assert receiver.wait(60) == 0
    assert (memory.folder / "out").read_bytes() == data
    row = listed(way, BIG)
    assert [row[key] for key in ["sent", "finished", "waiting", "held"]] == \
        [11, 11, 0, 0]


@pytest.mark.parametrize("options, text, blocks", [
    ([], "12345678", ["12345678"]), ([], "", [""]),
    (["--lines"], "12345678\n\nlast", ["12345678", "", "last"]),
    (["--lines"], "one\n", ["one"]), (["--lines"], "", []),
    (["--split", 2], "abcd", ["ab", "cd"]),
    (["--split", 8], "123456789", ["12345678", "9"])])
def test_how_the_input_is_cut(memory, options, text, blocks):
    memory.run("mpmchan", "send", *options, "SMALL", input=text)
    assert drained(memory) == blocks


def test_a_block_that_is_not_one_line_is_written_with_a_warning(memory):
    memory.run("mpmchan", "send", "SMALL", input="a\nb")
    result = memory.run("mpmchan", "receive", "--lines", "--count", 1, "SMALL")
    assert (result.stdout, result.stderr) == \
        ("a\nb\n", "warning: block 1 has a newline in it\n")


def test_input_that_is_too_long_is_refused_even_if_it_never_ends(memory):
    assert shell(memory, "mpmchan send SMALL </dev/zero") == (
        "mpmchan: the input is longer than the 8 bytes that a block of "
        "'SMALL' holds; nothing was sent before that\n")
    assert send_lines(memory, "fits\n123456789\nfits\n", code=1) == (
        "mpmchan: line 2 is longer than the 8 bytes that a block of 'SMALL' "
        "holds; only the first 5 bytes of the input were sent before that, "
        "in 1 block\n")
    assert drained(memory) == ["fits"]


def test_a_full_channel_and_an_empty_one_say_how_far_they_got(memory):
    assert send_lines(memory, "a\nb\nc\nd\n", "--timeout", 0.15, code=1) == (
        "mpmchan: 'SMALL' stayed full for 0.15 s; only the first 6 bytes of "
        "the input were sent before that, in 3 blocks\n")
    result = memory.run("mpmchan", "receive", "--count", 4, "--timeout", 0.15,
                        "SMALL", code=1)
    assert (result.stdout, result.stderr) == (
        "abc", "mpmchan: 'SMALL' had fewer blocks than --count asks for; "
        "wrote 3 whole blocks\n")


def test_a_block_that_cannot_be_written_goes_back_and_is_set_aside(memory):
    send_lines(memory, "first\nsecond\n")
    for _ in range(3):
        assert ("No space left on device; block 1 goes back to the channel, "
                "after 0 of its 5 bytes; wrote 0 whole blocks") in \
            shell(memory, "mpmchan receive SMALL >/dev/full")
    assert [listed(memory)[key] for key in ["waiting", "set_aside"]] == [1, 1]
    assert memory.run("mpmchan", "receive", "--set-aside",
                      "SMALL").stdout == "first"
    assert drained(memory, "--set-aside") == []
    assert drained(memory) == ["second"]


def test_a_file_that_fills_up_in_mid_block(memory):
    memory.run("mpmchan", "send", BIG, input="x" * 3000)
    assert "goes back to the channel, after 1024 of its 3000 bytes" in \
        shell(memory, f"ulimit -f 1; mpmchan receive '{BIG}' >out")
    result = memory.run("mpmchan", "receive", "--count", 1, BIG)
    assert (result.stdout, result.stderr) == \
        ("x" * 3000, "warning: block 1 is a repeat\n")


def test_closed_streams_move_no_block(memory):
    send_lines(memory, "kept\n")
    assert "cannot write the output" in \
        shell(memory, "mpmchan receive SMALL >&-")
    assert "cannot read the input" in shell(memory, "mpmchan send SMALL <&-")
    assert "cannot read the input" in shell(memory, "mpmchan send SMALL </")
    reader, writer = os.pipe()
    os.close(reader)
    assert memory.start("mpmchan", "receive", "SMALL",
                        stdout=writer).wait(60) == 1
    os.close(writer)
    result = memory.run("mpmchan", "receive", "--wait", 0, "SMALL")
    assert (result.stdout, result.stderr) == ("kept", "")


def test_an_idle_receiver_reports_what_its_reader_left(memory):
    send_lines(memory, "unread\n")
    receiver = memory.start("mpmchan", "receive", "SMALL", **PIPES)
    wait_for(lambda: unread(receiver.stdout) == 6)
    receiver.stdout.close()
    assert receiver.stderr.read() == (
        b"mpmchan: the reader of the output has ended, and left 6 bytes "
        b"unread; wrote 1 whole block\n")
    assert receiver.wait(60) == 1


@pytest.mark.parametrize("harm, cause", [
    (lambda receiver: receiver.stdout.close(), b"reader of the output has"),
    (lambda receiver: receiver.send_signal(signal.SIGINT), b"interrupted")],
    ids=["closed pipe", "Ctrl-C"])
def test_a_receiver_that_ends_in_mid_block_puts_it_back(memory, harm, cause):
    receiver = stalled_receiver(memory)
    harm(receiver)
    complaint = receiver.stderr.read()
    assert cause in complaint and b"block 1 goes back" in complaint
    assert receiver.wait(60) == 1
    assert memory.run("mpmchan", "receive", "--count", 1, BIG).stdout == \
        "x" * 100000


def test_a_signal_ends_an_idle_receiver_well(memory):
    receiver = memory.start("mpmchan", "receive", "--lines", "SMALL", **PIPES)
    send_lines(memory, "one\n")
    assert receiver.stdout.readline() == b"one\n"
    receiver.terminate()
    assert receiver.communicate(timeout=60) == (b"", b"")
    assert (receiver.returncode, listed(memory)["finished"]) == (0, 1)


@pytest.mark.parametrize("text, blocks", [
    (b"a\nhalf", ["a"]), (b"a\nb\nc\nno room\n", ["a", "b", "c"])])
def test_ctrl_c_sends_no_half_line(memory, text, blocks):
    sender = memory.start("mpmchan", "send", "--lines", "SMALL",
                          stdin=subprocess.PIPE, bufsize=0, **PIPES)
    sender.stdin.write(text)
    wait_for(lambda: listed(memory)["waiting"] == len(blocks))
    # Ctrl-C also ends the program that feeds the sender.
    sender.send_signal(signal.SIGINT)
    assert f"interrupted; only the first {2 * len(blocks)} bytes" in \
        sender.communicate(timeout=60)[1].decode()
    assert (sender.returncode, drained(memory)) == (1, blocks)


def test_a_terminal_gets_a_line_of_plain_text_for_each_block(memory):
    send_lines(memory, "\x1b[2Jé\n")
    screen, terminal = pty.openpty()
    assert memory.start("mpmchan", "receive", "--count", 1, "SMALL",
                        stdout=terminal).wait(60) == 0
    os.close(terminal)
    with open(screen, "rb") as shown:
        assert shown.readline().decode() == "\\x1B[2Jé\r\n"


def test_mistakes(memory):
    assert "the nearest are 'SMALL'" in \
        memory.complaint("mpmchan", "receive", "SMAL")
    assert "'NODE'" in memory.complaint("mpmchan", "receive", "NODE")
    for words in [["send", "--split", 9], ["send", "--split", 0],
                  ["send", "--split", 1, "--lines"], ["receive", "--count", 0],
                  ["receive", "--wait", "nan"], ["receive", "--wait=-1"]]:
        assert words[1].split("=")[0] in \
            memory.complaint("mpmchan", *words, "SMALL", code=2)
    memory.complaint("mpmdump", "--channels", "NODE", code=2)


def test_the_listing_needs_no_right_to_write(memory):
    send_lines(memory, "a\nb\n")
    holder = f"receiver mpmchan (process {stalled_receiver(memory).pid}) " \
        "holds 1 block"
    for way in [memory, Gateway(memory)]:
        def dump(*options):
            return way.run("mpmdump", "--channels", "--period", 1,
                           *options).stdout

        assert dump() == way.run("mpmchan", "list", "--period", 1).stdout == (
            "channel  blocks  block_size  waiting  held  set_aside  sent  "
            "finished  sent_per_s  finished_per_s\n"
            "SMALL         3           8        2     0          0     2  "
            "       0         0.0             0.0\n"
            "BIG ONE       4      100000        0     1          0     1  "
            "       0         0.0             0.0\n"
            f"'BIG ONE': {holder}\n")
        expected = {
            "channel": BIG, "blocks": 4, "block_size": 100000, "waiting": 0,
            "held": 1, "set_aside": 0, "sent": 1, "finished": 0,
            "sent_per_s": 0.0, "finished_per_s": 0.0, "holders": holder}
        assert json.loads(dump("--json"))[1] == expected
        assert list(csv.DictReader(io.StringIO(dump("--csv"))))[1] == \
            {key: str(value) for key, value in expected.items()}
        assert dump("--values") == "SMALL\nBIG ONE\n"


@pytest.mark.unsanitized
def test_a_user_who_may_only_read_the_file_can_only_list(memory):
    send_lines(memory, "a\n")
    memory.file.chmod(0o400)
    user = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)
    listing = memory.run(*user, "mpmdump", "--channels", "--csv", "--period",
                         1).stdout
    refusal = memory.complaint(*user, "mpmchan", "receive", "SMALL")
    memory.file.chmod(0o600)
    assert "\nSMALL,3,8,1,0,0,1,0," in listing
    assert "Permission denied" in refusal
    assert drained(memory) == ["a"]


def test_a_rate_is_the_blocks_between_two_looks(memory):
    send_lines(memory, "before\n")
    drained(memory)
    start = time.monotonic()
    lister = memory.start("mpmchan", "list", "--json", "--period", 1000,
                          **PIPES)

    def is_between_looks():
        with open(f"/proc/{lister.pid}/wchan") as wchan:
            return "nanosleep" in wchan.read()

    wait_for(is_between_looks)
    send(lister.pid, signal.SIGSTOP)
    send_lines(memory, "a\nb\nc\n")
    memory.run("mpmchan", "receive", "--count", 1, "SMALL")
    send(lister.pid, signal.SIGCONT)
    row = json.loads(lister.communicate(timeout=60)[0])[0]
    longest = time.monotonic() - start
    assert 3 / longest - 0.05 <= row["sent_per_s"] <= 3
    assert row["finished_per_s"] == pytest.approx(row["sent_per_s"] / 3,
                                                  abs=0.1)


def test_a_memory_without_channels(site):
    site.run("mpmctl", "up", "--unsupervised", site.source("n 'NODE' 1 1"))
    assert json.loads(site.run("mpmchan", "list", "--json").stdout) == []
