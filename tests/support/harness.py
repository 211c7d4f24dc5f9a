"""Runs the built programs, each test with a memory address of its own."""

import itertools
import os
import pathlib
import re
import signal
import subprocess
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("CESR_BUILD", ROOT / "build/release"))
BIN = BUILD / "bin"
EXAMPLE = ROOT / "examples/ring.db"
QUADS = "CSR QUAD CUR"
MAILBOX = "SYN MAILBOX"
TOOLS = ["mpmchan", "mpmcompare", "mpmctl", "mpmdump", "mpmload", "mpmlog",
         "mpmpoke", "mpmrestore", "mpmsave", "mpmtango", "mpmwatch", "mpmxbp"]
NUMBERS = itertools.count()


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def state_of(process):
    """Returns the state's letter in /proc, or Z if the process is gone."""
    try:
        text = pathlib.Path(f"/proc/{process}/stat").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return "Z"
    return text.rpartition(")")[2].split()[0]


def has_ended(process):
    """A leader can be a zombie while its other threads still hold locks."""
    try:
        return state_of(process) == "Z" and \
            len(os.listdir(f"/proc/{process}/task")) <= 1
    except (FileNotFoundError, ProcessLookupError):
        return True


def wait_for_end(*processes):
    wait_for(lambda: all(map(has_ended, processes)))


def is_kept(before, after, log):
    """Returns whether each port has the process that it had. On a busy
    machine a sound processor can stall, and the log then calls it hung."""
    return all(after.get(port) == process or f"processor {port} is hung" in log
               for port, process in before.items())


def send(process, number):
    """Returns once the process has stopped, gone on or ended."""
    os.kill(process, number)
    wanted = {signal.SIGSTOP: "TZ", signal.SIGCONT: "RSZ"}.get(number)
    wait_for(lambda: state_of(process) in wanted if wanted
             else has_ended(process))


class Site:
    """A folder and a memory address for one test, cleaned up at its end."""

    def __init__(self, folder):
        name = f"pytest-{os.getpid()}-{next(NUMBERS)}"
        self.folder = folder
        self.address = f"shm:{name}"
        self.file = pathlib.Path(f"/dev/shm/cesr.{name}")
        self.log = pathlib.Path(f"{self.file}+log")
        self.env = {**os.environ, "CESR_MPM": self.address,
                    "CESR_TIMEOUT": "20",
                    "PATH": f"{BIN}:{os.environ['PATH']}",
                    "ASAN_OPTIONS": "exitcode=99",
                    "UBSAN_OPTIONS": "exitcode=99"}
        self.started = []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        try:
            self.run("mpmctl", "down", "--force")
        finally:
            for process in self.started:
                process.kill()
                process.wait()

    def run(self, *command, code=0, **options):
        """Runs a program to its end, and checks its exit code unless None."""
        result = subprocess.run(
            [str(word) for word in command], capture_output=True, text=True,
            check=False,
            **{"env": self.env, "cwd": self.folder, "timeout": 120, **options})
        assert code in (None, result.returncode), \
            result.stdout + result.stderr
        return result

    def start(self, *command, **options):
        process = subprocess.Popen([str(word) for word in command],
                                   env=self.env, cwd=self.folder, **options)
        self.started.append(process)
        return process

    def complaint(self, *command, code=1):
        result = self.run(*command, code=code)
        assert result.stdout == ""
        return result.stderr

    def source(self, text, name="test.db"):
        path = self.folder / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    def values(self, *arguments):
        return self.run("mpmdump", "--values", *arguments).stdout.splitlines()

    def processors(self, code=0):
        """Returns the process number of each port's processor."""
        rows = self.run("mpmctl", "status", code=code).stdout.splitlines()[2:]
        return {int(port): int(process) for port, process, *_
                in map(str.split, rows) if process != "-"}

    def status(self, port):
        """Returns the row of 'mpmctl status', less its first two cells."""
        rows = self.run("mpmctl", "status", code=None).stdout.splitlines()[2:]
        return next(" ".join(row.split()[2:]) for row in rows
                    if row.split()[0] == str(port))

    def harm_and_wait_for_restart(self, port, number):
        old = self.processors(code=None)[port]
        send(old, number)
        wait_for(lambda: self.processors(code=None).get(port, old) != old and
                 self.status(port).startswith("alive yes"))

    def controller(self):
        text = self.run("mpmctl", "status", code=None).stdout
        found = re.search(r"controller is process (\d+)", text)
        return found and int(found[1])

    def commands(self, *arguments):
        return self.values("--property", "cmd", *arguments)

    def vector_address(self, slot):
        """Returns where the first node keeps the property in that slot."""
        return int(self.values("NAME_TABLE", 9 * 112 + 16 + slot + 1)[0])
