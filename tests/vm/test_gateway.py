"""Tests mpmtango on a VME computer."""

from crate import power_up
from harness import QUADS, wait_for
from steps import wait_for_log, wait_until_joined

REMOTE_QUADS = "CESR_MPM=tango://127.0.0.1:10001 quads"


def test_it_serves_the_crate_s_memory_and_attaches_again(site, boot):
    [guest] = boot([1, 2, 3])
    guest.load()
    guest.run("hostname localhost; ip link set lo up; mpmctl up ring.db")
    gateway = guest.start("mpmtango --allow-write 'CSR*' 127.0.0.1")
    wait_for(lambda: "of vme:0" in guest.run(
        f"cat /tmp/background; kill -0 {gateway}"))
    assert "98 read back as set" in guest.run(REMOTE_QUADS)
    assert site.commands(QUADS, 98) == ["-12980"]

    # The gateway and a program on the same computer both outlive a power cut.
    guest.run("mkfifo /tmp/in /tmp/out; actor obey >/tmp/errors 2>&1 &")

    def errors_of(call):
        return guest.run(f"echo {call} 98 {QUADS} >/tmp/in; cat /tmp/out; "
                         "cat /tmp/errors; : >/tmp/errors").strip("\0\n")

    assert errors_of("vxgetn") == ""
    power_up(site)
    wait_for_log(guest, "the memory has lost its contents")
    assert "vme:0" in errors_of("vmgetn")
    guest.wait_until("! pidof mpmxbp mpmctl")
    wait_until_joined(guest)
    guest.run("mpmctl up ring.db")
    assert errors_of("vxgetn") == ""
    assert "98 read back as set" in guest.run(REMOTE_QUADS)
