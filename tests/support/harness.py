"""Runs the built programs, each test with a memory address of its own."""

import itertools
import os
import pathlib
import subprocess

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("CESR_BUILD", ROOT / "build/release"))
BIN = BUILD / "bin"
EXAMPLE = ROOT / "examples/ring.db"
QUADS = "CSR QUAD CUR"
MAILBOX = "SYN MAILBOX"
NUMBERS = itertools.count()


class Site:
    def __init__(self, folder):
        name = f"pytest-{os.getpid()}-{next(NUMBERS)}"
        self.folder = folder
        self.address = f"shm:{name}"
        self.file = pathlib.Path(f"/dev/shm/cesr.{name}")
        self.env = {**os.environ, "CESR_MPM": self.address,
                    "CESR_TIMEOUT": "20",
                    "PATH": f"{BIN}:{os.environ['PATH']}",
                    "ASAN_OPTIONS": "exitcode=99",
                    "UBSAN_OPTIONS": "exitcode=99"}
        self.started = []

    def run(self, *command, code=0, **options):
        """Runs a program to its end, and checks its exit code."""
        result = subprocess.run(
            [str(word) for word in command], capture_output=True, text=True,
            check=False,
            **{"env": self.env, "cwd": self.folder, "timeout": 120, **options})
        assert result.returncode == code, result.stdout + result.stderr
        return result

    def start(self, *command):
        process = subprocess.Popen([str(word) for word in command],
                                   env=self.env, cwd=self.folder)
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
        """Process numbers by port."""
        rows = self.run("mpmctl", "status", code=code).stdout.splitlines()[2:]
        return {int(port): int(process) for port, process, *_
                in map(str.split, rows) if process != "-"}
