"""Tests a farm and a job that two guests share through the crate."""

from farms import CHANNELS, framed

PUPPET = "/usr/local/bin/puppet_worker"


def write(guest, path, data):
    data = data if isinstance(data, bytes) else data.encode()
    escaped = "".join(f"\\{byte:03o}" for byte in data)
    guest.run(f"printf '{escaped}' >{path}")


def configure(guest, tag, more=""):
    write(guest, "/tmp/a.conf", "database a.db\n"
          f"farm crew 1 from IN to OUT run {PUPPET} {tag}\n{more}\n")


def test_a_farm_on_two_computers_and_a_job_on_the_other(boot):
    east, west = boot([1], [4, 5])
    configure(east, "east:")
    configure(west, "old:", "job visit run /bin/sh -c 'touch /tmp/it; exit 3'"
                            "\njob long run /bin/sh -c 'sleep 600'")
    for guest in [east, west]:
        guest.load()
        guest.run("export CESR_TIMEOUT=60")
        write(guest, "/tmp/a.db", CHANNELS)
        guest.run("mpmctl up --config /tmp/a.conf")
    assert "workers: crew 2 of 2;" in east.run("mpmctl status")

    assert "has ended with exit code 3" in \
        east.run("mpmctl job --on 5 visit", 1)
    assert "not in the configuration" in east.run("mpmctl job visit", 1)
    west.run("test -e /tmp/it")
    east.run("test ! -e /tmp/it")
    assert "will not be later" in \
        east.run("mpmctl job --on 9 --timeout 0.2 visit", 1)

    # East halts, replaces and then leaves west's worker to do all the work.
    east.run("mpmctl halt crew")
    configure(west, "new:")
    east.run("mpmctl replace --on 4 crew && mpmctl down")
    write(east, "/tmp/in", framed("one") + framed("two"))
    east.run(f"CESR_INPUT=/tmp/in CESR_OUTPUT=channel:IN {PUPPET}")
    assert "workers: crew 1 of 1;" in east.run("mpmctl status", 1)
    east.run("mpmctl go crew")
    east.start(f"CESR_INPUT=channel:OUT CESR_OUTPUT=/tmp/out {PUPPET}")
    east.wait_until("grep -qs two /tmp/out")
    assert east.run("cat /tmp/out").encode() == \
        framed("new:one") + framed("new:two")

    # A computer that loses power keeps its semaphores.
    east.send("mpmctl job --on 4 --timeout 5 long")
    west.wait_until("grep -q 'the job long is process' /dev/shm/*+log")
    west.power_off()
    assert "at port 4 has stopped answering" in east.finish(1)
    assert "no controller looks after the workers at port 4" in \
        east.run("mpmctl status --timeout 0.5", 1)
