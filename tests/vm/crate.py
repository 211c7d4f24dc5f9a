"""Sets up the emulated crate, and lets a test watch it and make it fail."""

import ctypes
import mmap

# These are the bits of Control.dead_boards.
RAM, SEMAPHORES, FIFO, CARDS = 1, 2, 4, 8
RAM_BASE, SEMAPHORE_BASE = 0x10000000, 0x12000000


class Control(ctypes.Structure):
    """Mirrors the control file that model/control.hpp defines."""
    _fields_ = [(name, ctypes.c_uint32) for name in """
        ram_cycles semaphore_cycles fifo_cycles card_cycles bus_errors
        wrong_widths dead_boards fault_address fault_count power_off_address
        power_off_skips absent_cards card_milliseconds""".split()] + [
        ("card_registers", ctypes.c_uint32 * (3 * 0x800)),
        ("card_writes", ctypes.c_uint32), ("card_log", ctypes.c_uint32 * 1024)]


def make_control(path):
    """Creates a bridge's control file, and returns its mapping."""
    with open(path, "w+b") as file:
        file.truncate(ctypes.sizeof(Control))
        return Control.from_buffer(mmap.mmap(file.fileno(), 0))


def make_crate_memory(site):
    """Creates the site's memory, of the size that the module expects."""
    site.run("mpmctl", "up", "--unsupervised", "--size", 4,
             site.source("n 'EMPTY' 1 1"))
