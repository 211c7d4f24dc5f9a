"""Checks mpmtango's devices with a plain PyTango client."""

import signal
import time

import pytest

from gateways import EVERYTHING, Gateway, Subscriber, free_port, stock_client
from harness import send, wait_for

SOURCE = """\
n 'TRIM COILS' 3 5
p label in_address out_address low_limit high_limit warn_high alarm_high
e 'West' 110100 110100 -500 500 100 200
e 'Middle' 110101 110101 -600 600 100 200
e 'East' 210100 210100 -700 700 100 200
n 'A_b-1/*' 1 2
n 'PROBE' 1 1
"""
COILS = "TRIM COILS"


@pytest.fixture
def gateway(site):
    site.run("mpmctl", "up", "--unsupervised", site.source(SOURCE))
    return Gateway(site, *EVERYTHING, "--period", 20)


@pytest.fixture
def tango(site, gateway):
    return stock_client(site, gateway.device("cesr/main/trim-coils"))


def listed(tango, gateway):
    name = gateway.device("dserver/mpmtango/main")
    return sorted(tango(f"tango.DeviceProxy({name!r}).QueryDevice()"))


def test_it_lists_reads_and_writes(site, gateway, tango):
    assert gateway.greeting == f"serving 3 nodes of {site.address} at " \
        f"{gateway.address}, with grants to write\n"
    assert listed(tango, gateway) == [
        "CesrGateway::mpm/gateway/main", "CesrNode::cesr/main/a.5fb.2d1.2f.2a",
        "CesrNode::cesr/main/probe", "CesrNode::cesr/main/trim-coils"]
    assert tango("[device.node, device.first, device.last, device.labels, "
                 "device.low_limit, device.high_limit]") == [
        COILS, 3, 5, ["West", "Middle", "East"], [-500, -600, -700],
        [500, 600, 700]]

    tango("device.command = [1, -2, 3]")
    tango("device.Put([4, 20, 30])")
    tango("device.Increment([5, 7])")
    assert site.values("--read", COILS) == ["1", "20", "37"]
    assert tango("device.Get([4, 5])") == [20, 37]

    tango("device.PutMemory([3, 9])")
    assert tango("device.GetMemory([3, 4])") == [9, 20]
    assert tango("device.readback") == [1, 20, 37]
    assert tango("device.read_attribute('command').w_value") == [9, 20, 37]

    bare = gateway.device("cesr/main/a.5fb.2d1.2f.2a")
    tango(f"bare = tango.DeviceProxy({bare!r})")
    assert tango("[bare.node, bare.labels, bare.readback, bare.high_limit]") \
        == ["A_B-1/*", ["", ""], [0, 0], [2**31 - 1] * 2]


BAD_CALLS = [
    ("device.command = [1, 2, 701]", "CESR_OUT_OF_LIMITS: 'TRIM COILS' ele"),
    ("device.command = [1, 2]", "CESR_BAD_RANGE: 'TRIM COILS' has 3 elements"),
    ("device.Put([5, 1, 1])", "CESR_BAD_RANGE"),
    ("device.Increment([3])", "CESR_BAD_ARGUMENT"),
    ("device.Get([3, 2000000000])", "CESR_BAD_RANGE")]


def test_a_bad_call_changes_nothing(site, tango):
    for code, expected in BAD_CALLS:
        assert tango.failure(code).startswith(expected), code
        assert site.values("--read", COILS) == ["0", "0", "0"], code


MARK = -2**31


def test_an_unknown_command_is_shown_as_such(site, tango):
    def shown():
        tango("read = device.read_attribute('command')")
        return tango("[read.value, read.w_value, read.quality.name, "
                     "device.command_states]")

    assert shown() == [None, None, "ATTR_INVALID", [0, 0, 0]]
    subscriber = Subscriber(tango, site, "command", "command_states")
    site.run("mpmpoke", COILS, 3, 0)
    site.run("mpmpoke", "--property", "cmd", COILS, 4, 7)
    some = [0, MARK, MARK]
    assert shown() == [some, some, "ATTR_WARNING", [4, 1, 0]]
    subscriber.expect("command", [some, "ATTR_WARNING"])
    subscriber.expect("command_states", [[4, 1, 0], "ATTR_VALID"])

    tango("device.PutMemory([4, 7]); device.Increment([5, 2])")
    assert shown() == [[0, 7, 2], [0, 7, 2], "ATTR_VALID", [4, 3, 4]]
    subscriber.expect("command", [[0, 7, 2], "ATTR_VALID"])
    site.run("mpmpoke", "--property", "out_address", COILS, 3, "110107",
             "110108", "210109")
    subscriber.expect("command", [None, "ATTR_INVALID"])


def test_writing_back_an_unknown_command_moves_nothing(site, gateway):
    site.run("mpmload", site.source(
        "n 'BITS' 1 2\np in_address out_address\n"
        "e 110100 110100\ne 110101 110101"))
    tango = stock_client(site, gateway.device("mpm/gateway/main"))
    wait_for(lambda: tango("device.devices") == ["cesr/main/bits"])
    tango(f"device = tango.DeviceProxy({gateway.device('cesr/main/bits')!r})")
    tango("device.set_timeout_millis(30000)")
    tango("device.Put([1, 5]); old = list(map(int, device.command))")
    for code in ["device.command = [6, old[1]]", "device.Put([1, 6, old[1]])",
                 "device.PutMemory([1, *old])"]:
        assert tango.failure(code).startswith("CESR_UNKNOWN_COMMAND: 'BITS'")
    assert site.values("--read", "BITS") == ["5", "0"]

    site.run("mpmpoke", "BITS", 2, 9)
    assert "UNKNOWN_COMMAND" in tango.failure("device.command = old")
    assert site.values("--read", "BITS") == ["5", "9"]
    tango(f"device.PutMemory([2, {MARK}])")
    assert tango("device.read_attribute('command').quality.name") == \
        "ATTR_VALID"


def test_arithmetic_on_an_unknown_command_moves_nothing(site, gateway):
    site.run("mpmload", site.source(
        "n 'BITS' 1 3\n"
        "p in_address out_address low_limit high_limit limit_mode\n"
        "e 110100 110100 -50 50 1\ne 110101 110101 -50 50 1\n"
        "e 110102 110102 -2147483648 2147483647 0"))
    tango = stock_client(site, gateway.device("mpm/gateway/main"))
    wait_for(lambda: tango("device.devices") == ["cesr/main/bits"])
    tango(f"device = tango.DeviceProxy({gateway.device('cesr/main/bits')!r})")
    tango("device.set_timeout_millis(30000)")
    tango("device.Put([1, 99]); device.command")
    sums = [MARK + 5, 2**31 - 5]
    for is_known in [False, True]:
        codes = [f"device.command = [1, 2, {value}]" for value in sums]
        for value in [*sums, int(MARK * 0.9)]:
            codes += [f"device.command = [1, {value}, 3]",
                      f"device.Put([2, {value}])",
                      f"device.PutMemory([2, {value}])"]
        for code in codes:
            assert tango.failure(code).startswith("CESR_UNKNOWN_COMMAND")
        assert site.values("--read", "BITS") == \
            ["50", "9" if is_known else "0", "0"]
        site.run("mpmpoke", "BITS", 2, 9)
    tango("device.command = [-99, 2, 3]")
    assert site.values("--read", "BITS") == ["-50", "2", "3"]


def test_an_increment_from_an_unreadable_output_is_refused(site):
    site.run("mpmctl", "up", "--unsupervised", "--fault", 110100,
             site.source(SOURCE))
    tango = stock_client(site, Gateway(site, *EVERYTHING).device(
        "cesr/main/trim-coils"))
    assert tango.failure("device.Increment([3, 1])").startswith(
        "CESR_UNKNOWN_COMMAND: 'TRIM COILS' element 3")


def test_qualities_and_times_are_those_of_the_readings(site, tango):
    for command, quality in [(100, "VALID"), (101, "WARNING"), (201, "ALARM")]:
        site.run("mpmpoke", COILS, 4, command)
        tango("read = device.read_attribute('readback')")
        assert tango("[read.value, read.quality.name]") == \
            [[0, command, 0], f"ATTR_{quality}"]
    assert tango("[device.qualities, device.state().name]") == \
        [[0, 2, 0], "ALARM"]

    send(site.processors()[2], signal.SIGKILL)
    time.sleep(0.05)  # The next readings must have a later time.
    tango("read = device.read_attribute('readback')")
    assert tango("[read.value, read.quality.name]") == [None, "ATTR_INVALID"]
    # The oldest reading is that of the processor that has gone.
    assert tango("[read.time.tv_sec, read.time.tv_usec // 1000]") == [
        int(*site.values("--property", name, COILS, 5))
        for name in ["read_time", "read_time_ms"]]


def test_the_state_follows_the_processors(site, tango):
    def becomes(state, status):
        wait_for(lambda: tango("[device.state().name, device.status()]") ==
                 [state, status + " Ports 1, 2 are simulated."])

    becomes("ON", "Its processors are alive.")
    site.run("mpmctl", "halt")
    becomes("STANDBY", "Processor 1 is halted.")
    site.run("mpmctl", "go")
    east = site.processors()[2]
    send(east, signal.SIGSTOP)
    becomes("FAULT", "Processor 2 is not answering.")
    send(east, signal.SIGKILL)
    becomes("FAULT", "Processor 2 is not running.")
    site.run("mpmctl", "down")
    wait_for(lambda: tango("device.state().name") == "UNKNOWN")
    site.run("mpmctl", "up", "test.db")
    becomes("ON", "Its processors are alive.")


def test_it_says_which_ports_are_simulated(site, gateway, tango):
    def status(name):
        return tango(f"tango.DeviceProxy({gateway.device(name)!r}).status()")

    assert gateway.log.read_text().endswith(" #0 Ports 1, 2 are simulated.\n")
    assert status("mpm/gateway/main") == \
        f"It is serving 3 nodes of {site.address}. Ports 1, 2 are simulated."
    assert status("cesr/main/probe") == "It is memory."

    send(site.processors()[2], signal.SIGTERM)
    site.start("mpmxbp", "--port", 2, "--bus", "modbus", "--leg",
               f"1=127.0.0.1:{free_port()}")
    wait_for(lambda: gateway.log.read_text().endswith(
        " #0 Port 1 is simulated.\n"))
    for name in ["mpm/gateway/main", "cesr/main/trim-coils"]:
        assert status(name).endswith(". Port 1 is simulated.")


def test_archive_events_need_no_polling(site, tango):
    subscriber = Subscriber(tango, site, "readback", "command", "qualities",
                            "State", kind="ARCHIVE")
    site.run("mpmpoke", COILS, 3, 1, 2, 101)
    subscriber.expect("readback", [[1, 2, 101], "ATTR_WARNING"])
    subscriber.expect("command", [[1, 2, 101], "ATTR_VALID"])
    subscriber.expect("qualities", [[0, 0, 1], "ATTR_VALID"])
    subscriber.expect("State", ["ALARM", "ATTR_VALID"])
    site.run("mpmload", site.source("n 'PROBE' 1 1", "other.db"))
    subscriber.expect("readback", "CESR_UNKNOWN_NODE")
    site.run("mpmload", "test.db")
    subscriber.expect("qualities", [[0, 0, 1], "ATTR_VALID"])


def test_subscribers_get_changes_and_only_their_nodes_are_read(site, tango):
    time.sleep(0.1)  # Five scan periods pass with no subscriber.
    assert site.values("--property", "read_time", COILS) == ["0"] * 3
    subscriber = Subscriber(tango, site, "readback", "command", "State")
    for command, quality in [(5, "ATTR_VALID"), (201, "ATTR_ALARM")]:
        site.run("mpmpoke", COILS, 3, 0, 0, command)
        subscriber.expect("readback", [[0, 0, command], quality])
        subscriber.expect("command", [[0, 0, command], "ATTR_VALID"])

    send(site.processors()[1], signal.SIGKILL)
    subscriber.expect("readback", [None, "ATTR_INVALID"])
    subscriber.expect("State", ["FAULT", "ATTR_VALID"])
    site.run("mpmctl", "down")
    subscriber.expect("readback", "CESR_NO_MEMORY")
    site.run("mpmctl", "up", "test.db")
    subscriber.expect("readback", [[0] * 3, "ATTR_VALID"])


def test_a_subscriber_is_told_the_name_that_the_heartbeats_have(
        gateway, tango):
    # Tango's client listens for heartbeats under this name, and opens it as a
    # device when it connects again. It crashes if that fails.
    name = tango("tango.DeviceProxy(device.adm_name())"
                 ".ZmqEventSubscriptionChange([device.dev_name(), 'readback', "
                 "'subscribe', 'change', '5'])[1][-1]")
    port = gateway.listen.partition(":")[2]
    assert name.endswith(f":{port}/dserver/mpmtango/main#dbase=no")


def test_a_device_that_is_gone_does_not_keep_others_from_being_renewed(
        site, tango):
    tango("tango.DeviceProxy(device.adm_name()).EventConfirmSubscription(["
          "'cesr/main/gone', 'readback', 'idl5_change', "
          "'cesr/main/trim-coils', 'readback', 'idl5_change'])")
    wait_for(lambda: "0" not in site.values("--property", "read_time", COILS))


def test_an_event_before_any_subscription_is_complete_does_no_harm(
        site, tango):
    # A renewal makes events due, as a first subscription does while it runs.
    tango("admin = tango.DeviceProxy(device.adm_name())")
    assert tango.failure(
        "admin.ZmqEventSubscriptionChange("
        "[device.dev_name(), 'absent', 'subscribe', 'change', '5'])")
    tango("admin.EventConfirmSubscription(["
          "'cesr/main/trim-coils', 'command', 'idl5_change', "
          "'cesr/main/trim-coils', 'physical_command', 'idl5_attr_conf'])")
    for value in range(1, 6):
        seen = site.values("--property", "read_time_ms", COILS)
        site.run("mpmpoke", "--property", "high_limit", COILS, 3, 100 + value)
        site.run("mpmpoke", COILS, 3, value)
        wait_for(lambda: seen !=
                 site.values("--property", "read_time_ms", COILS), 20)
    assert tango("device.ping() >= 0")


def test_devices_are_read_while_loads_add_and_remove_others(
        site, gateway, tango):
    site.run("mpmpoke", COILS, 3, 0, 0, 0)
    Subscriber(tango, site, "command")
    tango.send("while device.command[0] == 0: device.readback")
    for count in [40, 0, 80, 0]:
        extra = "".join(f"n 'N{number}' 1 1\n" for number in range(count))
        site.run("mpmload", site.source(extra + SOURCE))
        time.sleep(0.15)
    site.run("mpmpoke", COILS, 3, 1)
    assert tango.failure() is None
    gateway.stop()


def test_devices_follow_a_load(site, gateway, tango):
    subscriber = Subscriber(tango, site, "readback")
    for _ in range(3):
        site.run("mpmload", site.source("n 'NEW' 1 1", "other.db"))
        wait_for(lambda: listed(tango, gateway)[1:] ==
                 ["CesrNode::cesr/main/new"])
        assert tango.failure("device.readback")
        subscriber.expect("readback", "CESR_UNKNOWN_NODE")
        site.run("mpmload", site.source("n 'TRIM COILS' 1 4", "other.db"))
        wait_for(lambda: not tango.failure("device.readback"))
        assert tango("[device.first, device.readback]") == [1, [0] * 4]
        subscriber.expect("readback", [[0] * 4, "ATTR_VALID"])
    own = gateway.device("mpm/gateway/main")
    wait_for(lambda: tango(f"tango.DeviceProxy({own!r}).devices") ==
             ["cesr/main/trim-coils"])
    gateway.stop()
