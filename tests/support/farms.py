"""Sets up farms of the puppet worker, and moves blocks in and out of them."""

import shutil
import struct

from harness import BIN, wait_for

CHANNELS = "n 'BOX' 1 1\nq 'IN' 64 200\nq 'OUT' 2 200\n"
PUPPET = BIN / "puppet_worker"


def framed(text, is_repeat=False):
    """Returns a block as docs/workers.md says that a file holds it."""
    data = text if isinstance(text, bytes) else text.encode()
    return b"BLK1" + struct.pack(">I", len(data) | is_repeat << 31) + data


def blocks_in(path):
    """Returns the bytes of each whole block, and whether it is a repeat."""
    data, blocks, start = path.read_bytes(), [], 0
    while start + 8 <= len(data):
        mark, word = struct.unpack_from(">4sI", data, start)
        assert mark == b"BLK1"
        end = start + 8 + word % 2**31
        if end <= len(data):
            blocks.append((data[start + 8:end], word >= 2**31))
        start = end
    return blocks


def run_worker(site, *command, source="", output="", **options):
    return site.run(*command, **options, env={
        **site.env, "CESR_INPUT": str(source), "CESR_OUTPUT": str(output)})


def workers(site):
    """Returns a dict for each row of 'mpmctl status --workers'."""
    _, heading, *rows = site.run("mpmctl", "status", "--workers",
                                 code=None).stdout.splitlines()
    return [dict(zip(heading.split(), row.split())) for row in rows]


def processes(site, state=None):
    return [int(row["process"]) for row in workers(site)
            if row["process"] != "-" and state in (None, row["state"])]


def complaints(site):
    return site.run("mpmctl", "status", code=None).stderr


def wait_until_well(site):
    wait_for(lambda: site.run("mpmctl", "status", code=None).returncode == 0)


def configure(site, *lines):
    site.source(CHANNELS)
    if not (site.folder / "puppet").exists():
        shutil.copy(PUPPET, site.folder / "puppet")
    return site.source("\n".join(["database test.db", *lines, ""]),
                       "test.conf")


def farm(copies=2, command="puppet a:", more=""):
    return f"farm crew {copies} from IN to OUT {more} run {command}"


def bring_up(site, *lines):
    site.run("mpmctl", "up", "--config", configure(site, *lines))
    site.run("mpmctl", "status")


def script(site, name, text):
    path = site.source(f"#!/bin/sh\ncd '{site.folder}'\n{text}\n", name)
    path.chmod(0o755)
    return path


def feed(site, *texts):
    run_worker(site, PUPPET, output="channel:IN",
               source=site.source(b"".join(map(framed, texts)), "fed.blocks"))


def collect(site):
    """Empties OUT from now on. Returns a function that waits for so many
    blocks, and gives their texts, with a ! after each repeat."""
    path = site.source("", "collected.blocks")
    site.start("env", "CESR_INPUT=channel:OUT", f"CESR_OUTPUT={path}", PUPPET)

    def collected(count):
        wait_for(lambda: len(blocks_in(path)) >= count)
        return [data.decode() + "!" * is_repeat
                for data, is_repeat in blocks_in(path)]

    return collected
