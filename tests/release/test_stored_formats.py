"""Opens a file of each stored format, as each release wrote or read it.

The expected values follow from inputs/ and the steps of write_baseline.py.
Each check is a function, so that it can also be given a damaged file.
"""

import contextlib
import csv
import datetime
import fcntl
import grp
import json
import os
import pathlib
import re
import socket
import sqlite3
import struct

import pytest

import conversation
from baselines import RAM, install, replace_once, set_word, word_at
from harness import BIN, wait_for

SOURCES = ["short.db", "paper.db", "list.csv"]
SETTINGS = {
    "MAGNET": {
        "element": [1, 2, 3, 4], "label": ["Q1", "Q'2 \u00b5", "", "Q4"],
        "in_address": ["110100", "110101", "0", "210100"],
        "out_address": ["110100", "110101", "0", "210100"],
        "low_limit": [-100, -200, -2**31, -400],
        "high_limit": [100, 200, 2**31 - 1, 400],
        "write_scale": [2, 2, 1, 4], "read_scale": [0.5, 0.5, 1, 0.25],
        "max_age": [3600000, 3600000, 5000, 3600000]},
    "FIELD": {
        "element": [0], "read_mask": ["FF"], "write_mask": ["FF"],
        "read_shift": [8], "write_shift": [8], "read_offset": [-3],
        "write_offset": [3], "warn_low": [1], "warn_high": [4],
        "alarm_low": [-1], "alarm_high": [16]},
    "BROKEN": {"in_address": ["110100", "110300"]},
    "MAILBOX": {"slot74": [8, 9, 10]},
    "GUN GRID VLT": {
        "label": [" GRID "], "out_address": ["31AB0C"], "read_scale": [0.25],
        "write_scale": [4], "low_limit": [-20], "high_limit": [500],
        "delay": [30], "read_map": ["1"]},
    "VALVE": {
        "label": ["V1; east", "=V2"], "out_address": ["120000", "120001"],
        "high_limit": [10, 20], "limit_mode": [1, 0], "write_scale": [1, 1.5]},
}
COMMANDS = {"MAGNET": {"cmd": [10, -20, 0, 30]}, "FIELD": {"cmd": [5]},
            "MAILBOX": {"cmd": [7, -9, 10]}}
# Nobody has read the fourth magnet, or set the valves.
STATE = {
    "VALVE": {"cmd_state": ["unset", "unset"]},
    "MAGNET": {"old": [5, 6, 0, 0], "val": [10, -20, 0, 0],
               "read_raw": [20, -40, 0, 0], "write_raw": [20, -40, 0, 120],
               "status": [1, 1, 0, 1]},
    "FIELD": {"val": [5], "read_raw": [8], "write_raw": [8]},
    "MAILBOX": {"old": [0, 8, 0], "val": [7, -9, 10]},
}
SENT = {"MAGNET": {"cmd_state": ["sent", "sent", "assumed", "sent"]}}
# A source cannot know what the hardware holds, even if it is a dump.
UNSET = {"MAGNET": {"cmd_state": ["unset", "unset", "assumed", "unset"]}}
FIRST_LOCK_RECORD = 0xB0000
SEMAPHORES = RAM + 0x100000


def assert_memory_has(site, *tables):
    for node in dict.fromkeys(node for table in tables for node in table):
        rows = json.loads(site.run("mpmdump", "--json", node).stdout)
        for table in tables:
            for name, wanted in table.get(node, {}).items():
                found = [row.get(name) for row in rows]
                assert found == wanted, f"{name} of {node} is {found}"


def assert_operations(site):
    rows = csv.DictReader(site.run("mpmdump", "--csv").stdout.splitlines())
    codes = {row["node"]: row["operations"] for row in rows}
    assert [codes[node] for node in ["MAGNET", "GUN GRID VLT", "VALVE"]] == \
        ["0 5 6 11 0 0 0", "0 5 6 11 16 0 22", "0 5 7 12 0 0 0"]


def bring_up(site, *sources):
    site.run("mpmctl", "up", "--unsupervised", "--size", 1, *sources)


def install_memory(site):
    install(site.folder / "memory", site.file)


def install_registers(site):
    for bus in ["bus1", "bus2"]:
        install(site.folder / bus, pathlib.Path(f"{site.file}+{bus}"))


def start_processor(site, port):
    processor = site.start("mpmxbp", "--port", port)
    wait_for(lambda: processor.poll() is not None
             or port in site.processors(code=None))
    assert processor.poll() is None, f"processor {port} did not start"


def table_of(site, option):
    return [" ".join(line.split())
            for line in site.run("mpmdump", option).stdout.splitlines()[1:]]


def check_database(site):
    """RAM layout 2 in shm file 2: the tables, and a load over them."""
    install_memory(site)
    assert_memory_has(site, SETTINGS, COMMANDS, STATE, SENT)
    assert_operations(site)
    site.run("mpmload", *SOURCES)
    assert_memory_has(site, COMMANDS, STATE, SENT)


def check_waiting_request(site):
    """The packets and FIFOs: today's processor answers a released client."""
    install_memory(site)
    install_registers(site)
    packets = "\n".join(table_of(site, "--packets"))
    assert re.fullmatch(r"0 \d+ gone MAGNET 4 to 4 5 40000 40000 0\n"
                        "FIFOs with messages: 2", packets), packets
    # `mpmctl status` would take the dead client's packet, and withdraw it.
    site.start("mpmxbp", "--port", 2)
    wait_for(lambda: site.values("MAGNET", 4) == ["30"])


def check_halt(site):
    """The processor records: a halt outlasts the processor."""
    install_memory(site)
    start_processor(site, 3)
    assert site.status(3).startswith("halted")


def check_reservation(site):
    """The lock records, and the semaphores with their owners."""
    install_memory(site)
    assert table_of(site, "--locks") == []
    # An owner is alive while somebody locks the byte that has its number.
    owner = word_at(site.file, SEMAPHORES + FIRST_LOCK_RECORD, "little")
    with site.file.open("r+b") as memory:
        fcntl.lockf(memory, fcntl.LOCK_EX, 1, owner)
        locks = "\n".join(table_of(site, "--locks"))
        assert re.fullmatch(r"reserv\w+ MAILBOX 1 2 tuner \d+", locks), locks
        assert "'tuner'" in site.complaint("mpmpoke", "MAILBOX", 2, 0)
    site.run("mpmpoke", "MAILBOX", 2, 0)


def check_registers(site):
    """SIM1: the registers keep their values in a new memory."""
    bring_up(site, site.source("n 'NONE' 1 1"))
    install_registers(site)
    site.run("mpmload", site.source(
        "n 'RAW' 1 5\np in_address\n"
        "e 110100\ne 110101\ne 110102\ne 110200\ne 210100"))
    for port in [1, 2]:
        start_processor(site, port)
    values = site.values("--read", "RAW")
    assert values == ["20", "-40", "0", str(0x800), "120"]


def check_save_set(site):
    bring_up(site, *SOURCES)
    site.run("mpmcompare", "commands.set", code=1)
    site.run("mpmrestore", "commands.set")
    assert_memory_has(site, COMMANDS)
    assert site.values("--read", "MAGNET") == ["10", "-20", "0", "30"]
    site.run("mpmcompare", "commands.set")


def archive_of(site):
    [archive] = site.folder.glob("history.*")
    return archive


def sql(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as file, file:
        return file.execute(statement).fetchall()


def history_of(site, node):
    return json.loads(
        site.run("mpmlog", "query", "--json", "history", *node).stdout)


def check_log(site):
    """Log 1: one span in the archive, and then every reading in the log."""
    # The times and the mean depend on the run, so they come from the tables.
    [(start, length)] = sql(archive_of(site), "SELECT time, length FROM spans")
    [(summary,)] = sql(archive_of(site),
                       "SELECT data FROM summaries WHERE node = 'MAILBOX'")
    [mean] = struct.unpack_from(">d", summary)
    ticks = sql(site.folder / "history", "SELECT time FROM ticks")
    assert 8 < mean < 30 and ticks

    columns = ["index", "label", "cmd", "val", "low", "high", "quality"]
    label = "Q'2 \u00b5"
    for node, condensed, whole in [
        (["MAILBOX", 2], [7, "", 30, pytest.approx(mean), 8, 30, "ok"],
         [9, "", -70000, -70000, -70000, -70000, "ok"]),
        (["MAILBOX", 3], [7, "", 10, 10, 10, 10, "ok"],
         [9, "", 10, 10, 10, 10, "ok"]),
        (["FIELD"], [7, "", 5, 5, 5, 5, "warning"],
         [9, "", 17, 17, 17, 17, "alarm"]),
        (["MAGNET"], [7, label, -20, -20, -20, -20, "ok"],
         [9, label, -20, -20, -20, -20, "ok"]),
    ]:
        rows = history_of(site, node)
        assert [[row[name] for name in columns] for row in rows] == \
            [condensed] + [whole] * len(ticks), f"the history of {node[0]}"
        assert [(round(1000 * datetime.datetime.fromisoformat(row["time"])
                       .timestamp()), round(1000 * row["seconds"]))
                for row in rows] == \
            [(start, length)] + [(time, 0) for time, in ticks]


def check_further_recording(site):
    """Today's recorder adds to the log, and may condense the released rows."""
    bring_up(site, "short.db")
    site.run("mpmpoke", "MAILBOX", 1, 11, 12)
    recorder = site.start("mpmlog", "record", "history", "MAILBOX", 2, 3,
                          "--index", "MAILBOX:1")

    def has_new_row():
        assert recorder.poll() is None, "the recorder has ended"
        return history_of(site, ["MAILBOX", 2])[-1]["val"] == 12

    wait_for(has_new_row)
    recorder.terminate()
    assert recorder.wait(60) == 0
    rows = [(row["index"], row["low"], row["high"])
            for row in history_of(site, ["MAILBOX", 2])]
    assert list(dict.fromkeys(rows)) == \
        [(7, 8, 30), (9, -70000, -70000), (11, 12, 12)]


def check_messages(site):
    """Gateway messages 1: today's gateway answers as the release did."""
    gateway = conversation.start_gateway(site, "short.db")
    conversation.replay_to_gateway(
        conversation.read(site.folder / "messages.jsonl"), gateway)
    assert_memory_has(site, {"MAGNET": {
        "cmd": [60, 80, 0, 0], "high_limit": [100, 250, 2**31 - 1, 400]}})
    gateway.stop()


def check_sources(site):
    """The short form, the paper's form and a spreadsheet's CSV."""
    bring_up(site, "--strict", *SOURCES)
    assert_memory_has(site, SETTINGS, {"MAILBOX": {"val": [7, 8, 10]}})
    assert_operations(site)


def check_dumped_source(site, name="dump.db"):
    bring_up(site, "--strict", name)
    assert_memory_has(site, SETTINGS, COMMANDS, STATE, UNSET)
    assert_operations(site)


def check_dumped_csv(site):
    check_dumped_source(site, "dump.csv")


def check_example(site):
    site.run("mpmctl", "up", "--strict", "--config", "ring.conf")
    assert list(site.processors()) == [1, 2, 3]
    assert site.values("--property", "label", "CSR QUAD CUR", 49, 50) == \
        ["Q49W", "Q49E"]
    site.run("mpmpoke", "LIN 7BUN PHA", 2, 100)
    assert site.values("--property", "write_raw", "LIN 7BUN PHA", 2) == ["200"]


def check_sim_configuration(site):
    file = site.folder / "sim.conf"
    replace_once(file, "shm:ring", site.address)
    replace_once(file, "operators", grp.getgrgid(os.getgid()).gr_name)
    (site.folder / "own-bus").symlink_to(BIN / "mpmxbp")
    # The file's memory comes before that of the environment.
    site.run("mpmctl", "up", "--config", file,
             env={**site.env, "CESR_MPM": "shm:not an address"})
    assert site.file.stat().st_size == RAM + 2 * (2 << 20), "another size"
    assert site.file.stat().st_mode & 0o777 == 0o660
    assert list(site.processors()) == [1, 2, 3]
    assert_memory_has(site, SETTINGS, COMMANDS)
    # Only the scan reads the magnets, and only the restore has set them.
    wait_for(lambda: site.values("MAGNET") == ["10", "-20", "0", "30"])
    assert "at address 110300" in \
        site.run("mpmdump", "--read", "BROKEN", code=1).stderr
    site.run("mpmpoke", "MAILBOX", 3, 333)
    site.run("mpmctl", "down", "--config", file)
    assert re.search(r"'MAILBOX' +3 +333\n",
                     (site.folder / "commands.set").read_text())


def check_modbus_configuration(site):
    """The test is the Modbus server, and answers two reads."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        file = site.folder / "modbus.conf"
        file.write_text(file.read_text().replace(
            ":1502", f":{server.getsockname()[1]}"))
        site.run("mpmctl", "up", "--config", "modbus.conf")
        reader = site.start("mpmdump", "--read", "PLC")
        requests = []
        with server.accept()[0] as connection:
            for value in [1234, -2]:
                serial, _, _, unit, function, register, count = struct.unpack(
                    ">HHHBBHH", connection.recv(12, socket.MSG_WAITALL))
                requests.append((unit, function, register, count))
                connection.sendall(struct.pack(">HHHBBBh", serial, 0, 5, unit,
                                               function, 2, value))
            assert reader.wait(60) == 0
    # Function 3 reads holding registers, and 4 input registers.
    assert requests == [(1, 3, 10, 1), (7, 4, 258, 1)], "other requests"
    assert site.values("PLC") == ["1234", "-2"]


def check_vme_configuration(site):
    """With no crate here, it gets as far as the bus. A guest goes further."""
    if any(map(os.path.exists, ["/dev/bus/vme", "/dev/cesr_mpm0_cards"])):
        pytest.skip("the test would drive this computer's own VME bus")
    complaint = site.run("mpmctl", "up", "--config", "vme.conf", code=1).stderr
    assert "load the module cesr_mpm, with cards_only=1" in complaint


# Each function below returns a way to damage the files in a site's folder.

def text(name, old, new):
    return lambda site: replace_once(site.folder / name, old, new)


def word(name, offset, value, order="big"):
    return lambda site: set_word(site.folder / name, offset, value, order)


def in_log(statement):
    return lambda site: sql(site.folder / "history", statement)


def in_archive(statement):
    return lambda site: sql(archive_of(site), statement)


def in_messages(*where):
    def damage(site):
        exchanges = conversation.read(site.folder / "messages.jsonl")
        conversation.change_word(exchanges, *where)
        conversation.write(site.folder / "messages.jsonl", exchanges)
    return damage


def each_word(name, old, new):
    """Changes a run of words everywhere, since an older load left a copy."""
    def damage(site):
        path = site.folder / name
        path.write_bytes(path.read_bytes().replace(
            *(struct.pack(f">{len(run)}i", *run) for run in (old, new))))
    return damage


# Each check, with the damage that it must notice and what it must then say.
CHECKS = {
    check_database: [
        (word("memory", 4, 99), "file layout version 99"),
        (word("memory", RAM + 4, 99), "layout version 99"),
        (each_word("memory", [10, -20, 0, 30], [10, -21, 0, 30]),
         "cmd of MAGNET")],
    check_waiting_request: [(word("memory", RAM + 0xB000 + 12, 0), "1 to 1")],
    check_halt: [(word("memory", RAM + 0x100 + 3 * 64 + 12, 0), "alive")],
    check_reservation: [
        (word("memory", RAM + FIRST_LOCK_RECORD + 24, 3), "MAILBOX 1 3")],
    check_registers: [
        (word("bus1", 0, 0x53494D39, "little"), "processor 1 did not start"),
        (word("bus2", 64 + 4 * 0x10100, 121, "little"), "121")],
    check_save_set: [(text("commands.set", "set 1", "set 99"), "99"),
                     (text("commands.set", " -20", " -21"), "cmd of MAGNET")],
    check_log: [
        (in_log("PRAGMA user_version = 99"), "log of version 99"),
        (in_archive("PRAGMA user_version = 99"), "log of version 99"),
        (in_log("UPDATE samples SET data = x'000000120000001102' "
                "WHERE node = 'FIELD'"), "history of FIELD"),
        (in_archive("UPDATE spans SET index_value = 8"),
         "history of MAILBOX")],
    check_further_recording: [
        (in_log("UPDATE log SET index_name = 'other'"), "recorder has ended")],
    check_messages: [
        (in_messages("Definitions", "request", 0), "answer 0 to Definitions"),
        (in_messages("Put", "request", -1), r"answer \d+ to Get is")],
    check_sources: [(text("short.db", "0.25", "0.26"), "read_scale of MAGNET"),
                    (text("paper.db", " 500 ", " 501 "), "high_limit of GUN"),
                    (text("list.csv", "1,5", "2,5"), "write_scale of VALVE")],
    check_dumped_source: [
        (text("dump.db", "e -9 8", "e -9 7"), "old of MAILBOX")],
    check_dumped_csv: [
        (text("dump.csv", "2,-9,8", "2,-9,7"), "old of MAILBOX")],
    check_example: [(text("ring.db", "'Q49W'", "'Q94W'"), "Q94W")],
    check_sim_configuration: [
        (text("sim.conf", "size       2", "size 3"), "another size")],
    check_modbus_configuration: [
        (text("modbus.conf", "unit=7", "unit=8"), "other requests")],
    check_vme_configuration: [(text("vme.conf", "1 vme", "1 vmx"), "vmx")],
}


def name_of(check):
    return check.__name__.removeprefix("check_")


@pytest.mark.parametrize("check", CHECKS, ids=name_of)
def test_what_the_release_stored_still_opens(stored, check):
    check(stored)


@pytest.mark.parametrize("check, damage, complaint", [
    pytest.param(check, *case, id=f"{name_of(check)}-{number}")
    for check, cases in CHECKS.items() for number, case in enumerate(cases)])
def test_a_damaged_file_is_noticed(stored, check, damage, complaint):
    damage(stored)
    with pytest.raises(AssertionError, match=complaint):
        check(stored)


def test_the_recording_has_every_command_of_version_1(stored):
    exchanges = conversation.read(stored.folder / "messages.jsonl")
    assert {exchange.command for exchange in exchanges} == set("""
        Attach List Describe Definition Definitions Holders Get Sample
        GetProperty GetLimits GetLabels Ticket Put Increment PutMemory
        PutProperty PutLabels Start Lock Reserve Unlock Release Finish Withdraw
        Renew Leave""".split())
