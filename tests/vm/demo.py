"""Runs the demo of ./dev in an emulated VME computer."""

import pathlib
import tempfile

from crate import make_crate_memory
from guest import SYSFS, Guest, boot_options
from harness import Site
from image import build_modules, make_initramfs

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
    with tempfile.TemporaryDirectory() as name, \
            Site(pathlib.Path(name)) as site:
        folder = site.folder
        modules = folder / "modules"
        modules.mkdir()
        build_modules("6.1", modules)
        initramfs = make_initramfs("6.1", modules, folder, with_tests=False)
        make_crate_memory(site)
        guest = Guest("6.1", site.address, [1, 2, 3], folder / "guest",
                      boot_options("6.1", initramfs))
        try:
            guest.wait_for_shell()
            for command in COMMANDS:
                print(f"\nguest# {command}\n{guest.run(command)}", end="")
        finally:
            guest.power_off()
    print("\nThat was an emulated crate. docs/vme.md is about a real one.")


if __name__ == "__main__":
    main()
