"""Gateways, and programs that stay attached to them between a test's steps."""

import json
import socket
import subprocess
import sys

from harness import ROOT

EVERYTHING = ["--allow-write", "*", "127.0.0.1",
              "--allow-settings", "*", "127.0.0.1"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


class Gateway:
    """An mpmtango for the site's memory. `host` is a command's prefix."""

    def __init__(self, site, *options, listen=None, host=()):
        self.site = site
        self.listen = listen or f"127.0.0.1:{free_port()}"
        self.address = f"tango://{self.listen}"
        self.env = {**site.env, "CESR_MPM": self.address}
        self.log = site.folder / f"gateway-{self.listen}.log"
        self.command = [*host, "mpmtango", "--listen", self.listen, *options]
        self.start()

    def start(self):
        with self.log.open("a") as log:
            self.process = self.site.start(*self.command, stderr=log,
                                           stdout=subprocess.PIPE, text=True)
        self.greeting = self.process.stdout.readline()
        assert self.greeting, self.log.read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0

    def news(self):
        """The lines of its log, without their times."""
        return [line.split(" ", 1)[1]
                for line in self.log.read_text().splitlines()]

    def run(self, *command, **options):
        return self.site.run(*command, env=self.env, **options)

    def complaint(self, *command):
        return self.run(*command, code=1).stderr

    def device(self, name):
        return f"{self.address}/{name}#dbase=no"


class Failed(Exception):
    """What an agent caught: a status or a Tango reason, and the message."""


class Agent:
    """A Python process that evaluates what it is sent."""

    def __init__(self, site, *setup, host=()):
        # The sanitized build's package cannot be loaded by a plain Python.
        self.process = site.start(
            *host, "env", f"PYTHONPATH={ROOT}/build/release/python",
            sys.executable, "-B", ROOT / "tests/support/agent.py",
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        for code in setup:
            self(code)

    def send(self, code):
        print(json.dumps(code), file=self.process.stdin, flush=True)

    def result(self):
        value, failure = json.loads(self.process.stdout.readline())
        if failure:
            raise Failed(*failure)
        return value

    def __call__(self, code):
        self.send(code)
        return self.result()

    def failure(self, code=None):
        """Like "DENIED: why", or None. Without code, of what was sent."""
        try:
            self(code) if code else self.result()
        except Failed as failed:
            return ": ".join(failed.args)
        return None


def program(site, address, timeout=20, **options):
    """An agent with `mpm`, and with `c` for the C calls."""
    return Agent(site, f"""
import cesr, ctypes, os
os.environ["CESR_MPM"] = {address!r}
mpm = cesr.Mpm(timeout={timeout})
c = ctypes.CDLL("{ROOT}/build/release/lib/libcesr.so")
c.mpm_timeout_c(int({timeout} * 1000))""", **options)


def stock_client(site, device, **options):
    """An agent that knows PyTango alone, and has `device` and `events`."""
    return Agent(site, f"""
import tango
device = tango.DeviceProxy({device!r})
device.set_timeout_millis(30000)
events = {{}}
def subscribe(name):
    def note(event):
        events[name] = event.errors[0].reason if event.err else \
            [event.attr_value.value, event.attr_value.quality.name]
    device.subscribe_event(name, tango.EventType.CHANGE_EVENT, note)
""", **options)
