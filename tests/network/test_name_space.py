"""Checks two gateways, a Tango database and a client, on four hosts."""

import signal
import types

import pytest

from gateways import Gateway, Subscriber, program, stock_client
from harness import Site, send, wait_for
from network import DATABASE, Network, TangoDatabase

# One worker runs all these tests, so that the database is set up only once.
pytestmark = [pytest.mark.hosts, pytest.mark.xdist_group("name_space")]

ADDRESS = f"tango://{DATABASE}"
# If the blank in 'WEST Q' became an underscore in its device's name, the
# database would take that for any character, and confuse it with 'WESTAQ'.
WEST = "n 'WEST Q' 1 2\np out_address\ne 110100\ne 110101\nn 'WESTAQ' 1 3\n"
EAST = "n 'EAST Q' 1 1\np out_address\ne 110100\n"


@pytest.fixture(scope="module")
def hosts(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("net")) as site:
        if site.run("unshare", "--net", "true", code=None).returncode != 0:
            pytest.skip("making network namespaces takes root")
        network = Network(site)
        yield types.SimpleNamespace(
            network=network, database=TangoDatabase(site, network.hub),
            west=network.add("west", "10.77.0.2"),
            east=network.add("east", "10.77.0.3"),
            client=network.add("client", "10.77.0.4"))


def unregister(site, hosts, name, code=0):
    return site.run(*hosts.client, "mpmtango", "--database", DATABASE,
                    "--name", name, "--unregister", code=code).stderr


@pytest.fixture
def lab(hosts, site):
    def serve(where, name, source, listen):
        where.run("mpmctl", "up", where.source(source, f"{name}.db"))
        return Gateway(where, "--database", DATABASE, "--name", name,
                       "--allow-write", "*", "10.77.0.4",
                       listen=listen, host=getattr(hosts, name))

    def run(*command, **options):
        return site.run(*hosts.client, *command,
                        env={**site.env, "CESR_MPM": ADDRESS}, **options)

    def client(timeout=20):
        return program(site, ADDRESS, timeout, host=hosts.client)

    with Site(site.folder) as west, Site(site.folder) as east:
        yield types.SimpleNamespace(
            west=serve(west, "west", WEST, "10.77.0.2:10001"),
            east=serve(east, "east", EAST, "0.0.0.0:10001"),
            run=run, client=client)
    for name in ["west", "east"]:
        unregister(site, hosts, name, code=None)


def names(lab, **options):
    return lab.run("mpmdump", "--values", **options).stdout.splitlines()


def test_a_program_names_a_node_and_not_its_host(site, hosts, lab):
    assert names(lab) == ["EAST Q", "WEST Q", "WESTAQ"]
    lab.run("mpmpoke", "west q", 1, 5, 6)
    lab.run("mpmpoke", "EAST Q", 1, 7)
    assert lab.west.site.values("--read", "WEST Q") == ["5", "6"]
    assert lab.east.site.values("--read", "EAST Q") == ["7"]
    assert "saved 6 commands" in lab.run("mpmsave", "all.set").stdout
    assert "no node 'NORTH Q' at any gateway" in \
        lab.run("mpmdump", "NORTH Q", code=1).stderr

    # A registered gateway also answers at its own address, with the same
    # grants, which are for the client's host alone.
    direct = ["mpmpoke", "--mpm", lab.west.address, "WEST Q", 1, 8]
    assert "10.77.0.3 may not" in site.complaint(*hosts.east, *direct)
    lab.run(*direct)

    tango = stock_client(site, f"{ADDRESS}/west-q", host=hosts.client)
    assert tango("tango.Database('10.77.0.1', 10000)"
                 ".get_device_exported('cesr/*').value_string") == [
        "cesr/east/east-q", "cesr/west/west-q", "cesr/west/westaq"]
    assert tango("device.readback") == [8, 6]
    assert tango(f"tango.DeviceProxy('{ADDRESS}/cesr/east/east-q').readback") \
        == [7]
    tango(f"address = '{ADDRESS}/cesr/west/west-q'")
    subscriber = Subscriber(tango, lab.west.site, "readback", probe="WESTAQ")
    tango("device.command = [9, 10]")
    subscriber.expect("readback", [[9, 10], "ATTR_VALID"])


def test_by_default_no_other_host_reaches_a_gateway(hosts, ring):
    gateway = Gateway(ring, listen="127.0.0.1:10001", host=hosts.west)
    gateway.kill()
    gateway.command = [*hosts.west, "mpmtango"]
    gateway.start()
    gateway.run(*hosts.west, "mpmdump")
    assert "cannot be reached" in ring.complaint(
        *hosts.client, "mpmdump", "--mpm", "tango://10.77.0.2:10001")


def test_a_name_that_is_served_twice_is_reported_until_it_has_moved(
        site, hosts, lab):
    client = lab.client()
    client("moving = mpm.node('WESTAQ')")
    lab.east.site.run("mpmload", site.source(EAST + "n 'WESTAQ' 1 9"))
    for gateway, other in [(lab.west, "east"), (lab.east, "west")]:
        wait_for(lambda: "'WESTAQ' is served twice, here and by the gateway "
                 f"'{other}'" in gateway.log_lines())
    assert lab.run("mpmpoke", "WESTAQ", 1, 5, code=1).stderr == \
        "mpmpoke: 'WESTAQ' is served twice, by the gateways 'east' and " \
        "'west'; take it out of one memory\n"
    assert "'WESTAQ' is served twice" in lab.run("mpmdump").stderr
    assert "served twice" in lab.run("mpmsave", "all.set", code=1).stderr
    tango = stock_client(site, f"{ADDRESS}/mpm/gateway/east",
                         host=hosts.client)
    wait_for(lambda: tango("device.state().name") == "ALARM")

    lab.west.site.run("mpmload", site.source("n 'WEST Q' 1 2"))
    wait_for(lambda: tango("device.state().name") == "ON")
    assert client("len(moving.get())") == 9
    wait_for(lambda: not tango.failure(
        f"assert tango.DeviceProxy('{ADDRESS}/westaq').last == 9"))


def test_one_gateway_is_killed(site, hosts, lab):
    client = lab.client()
    client("west, east = mpm.node('WEST Q'), mpm.node('EAST Q')")
    client("east.put(1)")
    assert "'east' is running" in unregister(site, hosts, "east", code=1)
    assert "'east' is running" in lab.west.site.complaint(
        *hosts.west, "mpmtango", "--database", DATABASE, "--name", "east",
        "--listen", "10.77.0.2:10002")

    lab.east.kill()
    assert client.failure("east.increment(1)").startswith(
        "NO_MEMORY: the gateway 'east' cannot be reached")
    assert client("west.put([3, 4]) or west.get()") == [3, 4]
    assert names(lab, code=1) == ["WEST Q", "WESTAQ"]
    assert "4\tok" in lab.run("bash", "-o", "pipefail", "-c",
                              "mpmwatch 'WEST Q' | head -n 2").stdout

    lab.east.site.run("mpmpoke", "EAST Q", 1, 10)
    lab.east.command[lab.east.command.index("--listen") + 1] = "0.0.0.0:10005"
    lab.east.start()
    assert client("east.increment(1) or east.get()") == [11]

    lab.east.stop()
    assert "'east' is not running" in client.failure("east.get()")
    unregister(site, hosts, "east")
    assert names(lab) == ["WEST Q", "WESTAQ"]


def test_a_channel_is_found_at_whichever_gateway_has_it(hosts, lab):
    def load(gateway, source):
        gateway.site.run("mpmload", gateway.site.source(source, "next.db"))

    def complaint(name):
        return lab.run("mpmchan", "send", name, input="x", code=1).stderr

    load(lab.west, WEST + "q 'PIPE' 2 8\n")
    load(lab.east, EAST + "q 'OTHER' 2 8\n")
    assert lab.run("mpmdump", "--channels", "--values").stdout == \
        "OTHER\nPIPE\n"
    assert "no channel 'NONE' at any gateway" in complaint("NONE")
    client = lab.client()
    client("pipe = mpm.channel('PIPE'); pipe.send(b'west')")
    take = ["mpmchan", "receive", "--wait", 0, "PIPE"]
    assert lab.west.site.run(*take).stdout == "west"

    load(lab.east, EAST + "q 'PIPE' 2 8\n")
    assert "twice, by the gateways 'east' and 'west'" in complaint("PIPE")
    load(lab.west, WEST)
    client("pipe.send(b'east')")
    lab.west.kill()
    assert lab.run(*take).stdout == "east"
    assert "the gateway 'west' cannot be reached" in complaint("NONE")


def test_a_get_of_many_nodes_follows_them_and_outlasts_a_gateway(
        site, hosts, lab):
    def get_many():
        return client("""[
    found.status.name if isinstance(found, cesr.Error) else found
    for found in mpm.get_many(wanted)]""")

    client = lab.client()
    lab.run("mpmpoke", "WEST Q", 1, 5, 6)
    lab.run("mpmpoke", "EAST Q", 1, 7)
    client("wanted = [('WEST Q', 1, 2), ('EAST Q', 1, 1), ('NONE', 1, 1), "
           "('WESTAQ', 2, 2)]")
    assert get_many() == [[5, 6], [7], "UNKNOWN_NODE", [0]]

    lab.west.site.run("mpmload", site.source(WEST.split("n 'WESTAQ'")[0]))
    lab.east.site.run("mpmload", site.source(EAST + "n 'WESTAQ' 1 9"))
    wait_for(lambda: lab.run("mpmpoke", "WESTAQ", 2, 8,
                             code=None).returncode == 0)
    assert get_many() == [[5, 6], [7], "UNKNOWN_NODE", [8]]

    lab.east.kill()
    assert get_many() == [[5, 6], "NO_MEMORY", "UNKNOWN_NODE", "NO_MEMORY"]


def test_one_link_is_cut(hosts, lab):
    def holders():
        return lab.west.site.run("mpmdump", "--locks").stdout

    # The timeout must also be enough to load Tango, and for the good calls.
    client = lab.client(timeout=3)
    client("west, east = mpm.node('WEST Q'), mpm.node('EAST Q')")
    client("held = west.reserved('scan'); held.__enter__(); west.put([1, 1])")
    assert "scan@10.77.0.4" in holders()

    client("words = (ctypes.c_int * 2)(1, 1)")
    assert client("c.vxgetn_c(b'WEST Q', 1, 2, words)") == 1
    hosts.network.cut("west")
    try:
        assert client.failure("west.increment([5, 5])").startswith("TIMEOUT")
        assert client("[c.vxgetn_c(b'WEST Q', 1, 2, words), *words]") == \
            [-9, 0, 0]
        assert client("east.put(2) or east.get()") == [2]
        assert "may be running" in lab.east.site.complaint(
            *hosts.east, "mpmtango", "--database", DATABASE, "--name", "west",
            "--timeout", 1, "--listen", "10.77.0.3:10002")
        wait_for(lambda: "scan" not in holders())
        lab.west.site.run("mpmpoke", "WEST Q", 1, 30)
    finally:
        hosts.network.mend("west")
    wait_for(lambda: not client.failure("west.get()"))
    assert "reservations have ended" in client.failure("west.put([9, 9])")
    assert client("west.increment([1, 1]) or west.get()") == [31, 2]


def test_an_increment_whose_answer_is_cut_off_is_made_once(hosts, lab):
    west = lab.west.site
    west.run("mpmctl", "down")
    west.run("mpmctl", "up", "--unsupervised", "west.db")
    client = lab.client(timeout=3)
    client("west = mpm.node('WEST Q')")
    processor = west.processors()[1]
    send(processor, signal.SIGSTOP)
    client.send("west.increment([5, 5])")
    wait_for(lambda: "WEST Q" in west.run("mpmdump", "--packets").stdout)
    hosts.network.cut("client")
    try:
        send(processor, signal.SIGCONT)
        assert client.failure().startswith("UNCERTAIN")
    finally:
        hosts.network.mend("client")
    wait_for(lambda: not client.failure("west.get()"))
    assert client("west.get()") == [5, 5]


def test_programs_and_gateways_outlast_the_database(site, hosts, lab):
    client = lab.client()
    client("west = mpm.node('WEST Q')")
    hosts.database.kill()
    try:
        lab.west.site.run("mpmload", site.source(WEST + "n 'NEW' 1 1"))
        wait_for(lambda: "cannot be reached" in "".join(lab.west.log_lines()))
        assert client("west.put([1, 2]) or west.get()") == [1, 2]
        assert "Tango database" in client.failure("mpm.node('EAST Q')")
    finally:
        hosts.database.start()
    wait_for(lambda: not client.failure("mpm.node('NEW').get()"))
    tango = stock_client(site, f"{ADDRESS}/mpm/gateway/west",
                         host=hosts.client)
    wait_for(lambda: "cesr/west/new" in tango("device.devices"))


def test_a_gateway_whose_name_was_taken_leaves_the_database_alone(
        site, hosts, lab):
    hosts.network.ip("client", "route add unreachable 10.77.0.2/32")
    try:
        site.run("mpmctl", "up", site.source("n 'SPARE' 1 1"))
        spare = Gateway(site, "--database", DATABASE, "--name", "west",
                        listen="10.77.0.4:10001", host=hosts.client)
    finally:
        hosts.network.ip("client", "route delete unreachable 10.77.0.2/32")
    wait_for(lambda: "to another gateway" in "".join(lab.west.log_lines()))
    lab.west.stop()
    assert names(lab) == ["EAST Q", "SPARE"]
    spare.stop()


def operator(site, hosts):
    """Returns a stock client of 'WEST Q', with the Tango database in `db`."""
    tango = stock_client(site, f"{ADDRESS}/cesr/west/west-q",
                         host=hosts.client)
    tango("db = tango.Database('10.77.0.1', 10000)")
    return tango


def west_devices(tango, which="get_device_exported('cesr/west/*')"):
    return [name.removeprefix("cesr/west/")
            for name in tango(f"db.{which}.value_string")]


# What an operator can give to a device, how to read it back, and its value.
GIFTS = {
    "a": ("put_device_property(name, {'owner': 'Ann'})",
          "get_device_property(name, 'owner')['owner']", ["Ann"]),
    "b": ("put_device_attribute_property(name, {'readback': {'unit': ['A']}})",
          "get_device_attribute_property(name, 'readback')['readback']",
          {"unit": ["A"]}),
    "c": ("put_device_alias(name, 'Theirs')",
          "get_alias_from_device(name)", "Theirs"),
    "d": ("put_attribute_alias(name + '/readback', 'current')",
          "get_attribute_from_alias('current')", "cesr/west/d/readback"),
    "e": ("put_device_property(name, {'polled_attr': ['readback', '500']})",
          "get_device_property(name, 'polled_attr')['polled_attr']",
          ["readback", "500"])}


def test_what_operators_gave_a_device_stays(site, hosts, lab):
    def check_gifts():
        for member, (_, reading, value) in GIFTS.items():
            tango(f"name = 'cesr/west/{member}'")
            assert tango(f"db.{reading}") == value

    def load(source, members):
        lab.west.site.run("mpmload", site.source(source))
        wait_for(lambda: west_devices(tango) == members)

    tango = operator(site, hosts)
    registered = "get_device_name('mpmtango/west', 'CesrNode')"
    everything = "".join(f"n '{member}' 1 1\n" for member in GIFTS) + WEST
    load(everything, [*GIFTS, "west-q", "westaq"])
    wait_for(lambda: not tango.failure("db.get_device_from_alias('e')"))
    for member, (giving, _, _) in GIFTS.items():
        tango(f"name = 'cesr/west/{member}'; db.{giving}")

    # The gateway is started on the wrong memory.
    lab.west.kill()
    lab.west.site.run("mpmload", site.source("n 'WRONG' 1 1"))
    lab.west.start()
    assert west_devices(tango) == ["wrong"]
    assert west_devices(tango, registered) == [*GIFTS, "wrong"]
    assert names(lab) == ["EAST Q", "WRONG"]
    check_gifts()

    load(everything, [*GIFTS, "west-q", "westaq"])
    lab.west.stop()
    lab.west.start()
    check_gifts()
    for member, alias in zip(GIFTS, ["a", "b", "Theirs", "d", "e"]):
        assert tango(f"tango.DeviceProxy('{ADDRESS}/{alias}').readback") == [0]
        lab.run("mpmpoke", member, 1, 5)

    load(WEST, ["west-q", "westaq"])
    check_gifts()
    tango("db.delete_device('cesr/west/a')")
    wait_for(lambda: tango(
        "db.get_device_property('mpm/gateway/west', 'absent_nodes')") ==
        {"absent_nodes": ["b", "c", "d", "e"]})


def test_a_kept_device_does_not_hide_a_node_that_has_moved(site, hosts, lab):
    tango = operator(site, hosts)
    tango("db.put_device_property('cesr/west/westaq', {'owner': 'Ann'})")
    lab.west.site.run("mpmload", site.source("n 'WEST Q' 1 2"))
    wait_for(lambda: tango(
        "db.get_device_property('mpm/gateway/west', 'absent_nodes')") ==
        {"absent_nodes": ["westaq"]})
    lab.west.stop()
    assert "no node 'WESTAQ' at any gateway" in \
        lab.run("mpmdump", "WESTAQ", code=1).stderr

    lab.east.site.run("mpmload", site.source(EAST + "n 'WESTAQ' 1 9"))
    wait_for(lambda: not tango.failure(
        f"assert tango.DeviceProxy('{ADDRESS}/westaq').last == 9"))
    lab.run("mpmpoke", "WESTAQ", 9, 5)
    assert "twice" not in "".join(lab.east.log_lines())


def test_operators_set_the_thresholds_and_periods_of_archive_events(
        site, hosts, lab):
    def configure(name, change):
        return tango.failure(f"wanted = device.get_attribute_config('{name}');"
                             f"wanted.{change};"
                             "device.set_attribute_config(wanted)")

    tango = operator(site, hosts)
    threshold = "events.arch_event.archive_abs_change = '10'"
    assert "--allow-settings" in configure("readback", threshold)
    tango("db.put_device_attribute_property('cesr/west/west-q', "
          "{'qualities': {'archive_period': ['50']}, "
          "'command': {'min_value': ['-5'], '__value': ['77', '77']}})")
    lab.west.site.run("mpmpoke", "WEST Q", 1, 3)
    lab.west.stop()
    lab.west.command += ["--allow-settings", "WEST Q", "10.77.0.4"]
    lab.west.start()
    tango("device = tango.DeviceProxy(address)")
    tango("device.set_timeout_millis(30000)")
    # The start has not written Tango's memorized value, and an operator's
    # limit does not hide the mark of an unknown command.
    assert tango("[device.readback, device.command]") == [[3, 0], [3, -2**31]]
    assert configure("readback", threshold) is None
    assert "10.77.0.4 set archiving of 'WEST Q' 1 to 2: readback by '10'" in \
        lab.west.log_lines()[-2]
    assert "DENIED" in configure("readback", "alarms.max_alarm = '5'")
    assert "BAD_ARGUMENT" in \
        configure("readback", "events.arch_event.archive_period = 'often'")
    assert tango("db.get_device_attribute_property('cesr/west/west-q', "
                 "'readback')['readback']") == \
        {"archive_abs_change": ["-10", "10"]}

    subscriber = Subscriber(tango, lab.west.site, "readback", "command",
                            "qualities", kind="ARCHIVE", probe="WESTAQ")
    for value in [100, 109, 110]:
        lab.west.site.run("mpmpoke", "WEST Q", 1, value, 0)
        subscriber.expect("command", [[value, 0], "ATTR_VALID"])
        # The qualities do not change, so their events are the periodic ones.
        # After three more, a whole scan has followed the put.
        seen = len(subscriber.events("qualities"))
        wait_for(lambda: len(subscriber.events("qualities")) >= seen + 3)
    subscriber.expect("readback", [[110, 0], "ATTR_VALID"])
    assert [[109, 0], "ATTR_VALID"] not in subscriber.events("readback")
    lab.west.stop()


def test_the_tango_database_neither_limits_nor_stores_physical_values(
        site, hosts, lab):
    tango = operator(site, hosts)
    tango("db.put_device_attribute_property('cesr/west/west-q', "
          "{'physical_command': {'max_value': ['1'], 'format': ['%.3f']}, "
          "'physical_readback': {'max_alarm': ['1']}})")
    lab.west.stop()
    lab.west.site.run("mpmload", site.source(
        "n 'WEST Q' 1 1\np unit unit_scale high_limit limit_mode\n"
        "e 'A' 0.5 20 1"))
    lab.west.command += ["--allow-settings", "WEST Q", "10.77.0.4"]
    lab.west.start()
    tango("device = tango.DeviceProxy(address)")
    tango("device.set_timeout_millis(30000)")
    tango("""
wanted = device.get_attribute_config("physical_command")
wanted.events.arch_event.archive_abs_change = "0.75"
device.set_attribute_config(wanted)
device.physical_command = [99]
read = device.read_attribute("physical_readback")
found = device.get_attribute_config("physical_command")""")
    assert tango("[read.value, read.quality.name]") == [[10], "ATTR_VALID"]
    assert tango("[found.unit, found.max_value, found.format]") == \
        ["A", "10", "%.3f"]
    assert tango("db.get_device_attribute_property('cesr/west/west-q', "
                 "'physical_command')['physical_command']") == {
        "archive_abs_change": ["-0.75", "0.75"], "format": ["%.3f"],
        "max_value": ["1"]}
    assert "DENIED" in tango.failure(
        "found.max_value = '9'; device.set_attribute_config(found)")
    lab.west.stop()
