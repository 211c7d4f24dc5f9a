"""Sets up the emulated crate, and lets a test watch it and make it fail."""

import ctypes
import mmap
import random

# These are the bits of a set of boards, such as Control.dead_boards.
RAM, SEMAPHORES, FIFO, CARDS = 1, 2, 4, 8
MEMORY = RAM | SEMAPHORES | FIFO
RAM_BASE, SEMAPHORE_BASE, FIFO_BASE = 0x10000000, 0x12000000, 0x14000000
RAM_BYTES = 4 << 20
# These are bits of Control.window_attributes.
BLOCK_MODE, NO_PREFETCH = 1 << 8, 1 << 18
# A delay of this many microseconds outlasts any test.
NEVER = 0xFFFFFFFF

# The boards are jumpered for the module's defaults. All else is as awkward as
# a sound crate can be.
FIRST_VALUES = {
    "window_attributes": BLOCK_MODE, "timer_code": 15, "slot": 1,
    "system_controller": 1, "posting_us": 300, "error_interrupt_us": 20000,
    "memory_modifier": 0x09, "ram_base": RAM_BASE,
    "semaphore_base": SEMAPHORE_BASE, "fifo_base": FIFO_BASE, "fifo_status": 4,
    "fifo_read": 0x40, "irq_level": 3, "irq_vector": 0xC0}
A24_BASES = {"ram_base": 0x800000, "semaphore_base": 0xC00000,
             "fifo_base": 0x700000}

# In the file of a shm: memory, the RAM is followed by a word for each
# semaphore, which is 0 if the semaphore is clear.
RAM_IN_FILE = 0x10000
SEMAPHORES_IN_FILE = RAM_IN_FILE + RAM_BYTES


class Control(ctypes.Structure):
    """Mirrors the control file, whose words model/control.hpp explains."""
    _fields_ = [(name, ctypes.c_uint32) for name in """
        ram_cycles semaphore_cycles fifo_cycles card_cycles bus_errors
        wrong_widths timeouts hangs prefetches acknowledges

        window_attributes timer_code slot system_controller other_timer_us
        posting_us error_interrupt_us

        memory_modifier ram_base semaphore_base fifo_base fifo_write
        fifo_status fifo_read irq_level irq_vector irq_ports supervisory_cards

        dead_boards swapped_boards ram_bytes ignored_ram_bits
        ignored_semaphore_bits semaphores_never_set stuck_fifos stuck_levels
        fault_address fault_count wrong_read_address wrong_read_count
        power_off_address power_off_skips absent_cards card_milliseconds
        """.split()] + [
        ("card_registers", ctypes.c_uint32 * (3 * 0x800)),
        ("card_writes", ctypes.c_uint32), ("card_log", ctypes.c_uint32 * 1024),
        ("instrument_page", ctypes.c_uint32),
        ("instrument_reset_cycles", ctypes.c_uint32),
        ("instrument_words", ctypes.c_uint32 * (6 * 512))]

    def __setattr__(self, name, value):
        getattr(self, name)  # A misspelt name must not pass for a setting.
        super().__setattr__(name, value)

    def set(self, **words):
        for name, value in words.items():
            setattr(self, name, value)

    def move_to_a24(self, modifier=0x39):
        """Jumpers the memory for A24, and returns the module's parameters."""
        self.set(memory_modifier=modifier, **A24_BASES)
        return "address_bits=24 " + " ".join(
            f"{name}={base:#x}" for name, base in A24_BASES.items())


def make_control(path):
    """Creates a computer's control file, and returns its mapping."""
    with open(path, "w+b") as file:
        file.truncate(ctypes.sizeof(Control))
        control = Control.from_buffer(mmap.mmap(file.fileno(), 0))
    control.set(**FIRST_VALUES)
    return control


def make_crate_memory(site):
    """Creates the site's memory as power-up leaves it, and loads one node."""
    source = site.source("n 'EMPTY' 1 1")
    site.run("mpmctl", "up", "--unsupervised", "--size", RAM_BYTES >> 20,
             source)
    power_up(site, seed=0)
    site.run("mpmload", source)


def read_file(site, offset, size):
    with open(site.file, "rb", buffering=0) as file:
        file.seek(offset)
        return file.read(size)


def write_file(site, offset, data):
    with open(site.file, "r+b") as file:
        file.seek(offset)
        file.write(data)


def read_ram(site, address, size):
    return read_file(site, RAM_IN_FILE + address, size)


def is_set(site, address):
    """Returns whether a semaphore is set, without taking it."""
    return any(read_file(site, SEMAPHORES_IN_FILE + address, 4))


def set_semaphore(site, address):
    """Sets a semaphore as a computer would that keeps no ledger."""
    write_file(site, SEMAPHORES_IN_FILE + address, b"\xFF" * 4)


def reset(site):
    """Resets the crate, which clears the semaphores and keeps the RAM."""
    write_file(site, SEMAPHORES_IN_FILE, bytes(RAM_BYTES))


def power_up(site, seed=1):
    """Leaves the memory as a power cut does, with random words in its RAM."""
    write_file(site, RAM_IN_FILE, random.Random(seed).randbytes(RAM_BYTES))
    reset(site)
