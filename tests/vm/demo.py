"""The demo of ./dev, in an emulated VME computer."""

import os
import pathlib
import tempfile

from guest import SYSFS, Guest
from harness import BIN
from image import make_initramfs, run

COMMANDS = [
    "modprobe cesr_mpm ports=1,2,3",
    "ls /dev/cesr_mpm*",
    "mpmctl up ring.db",
    "mpmctl status",
    "quads",
    "mpmdump 'CSR QUAD CUR'",
    f"cd {SYSFS} && grep . interrupts messages_received bus_errors",
    "mpmctl down",
    "rmmod cesr_mpm",
]


def main():
    memory = f"shm:demo-{os.getpid()}"
    mpmctl = [BIN / "mpmctl", "--mpm", memory]
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        initramfs = make_initramfs("6.1", folder, with_tests=False)
        (folder / "empty.db").write_text("n 'EMPTY' 1 1\n")
        run(*mpmctl, "up", "--unsupervised", "--size", 4, folder / "empty.db")
        guest = None
        try:
            guest = Guest("6.1", initramfs, memory, [1, 2, 3], folder / "vm")
            guest.boot()
            for command in COMMANDS:
                print(f"\nguest# {command}\n{guest.run(command)}", end="")
        finally:
            if guest:
                guest.power_off()
            run(*mpmctl, "down")
    print("\nThat was an emulated crate. docs/vme.md is about a real one.")


if __name__ == "__main__":
    main()
