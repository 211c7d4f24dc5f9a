"""An emulated VME computer, whose crate is a shm: memory of the host."""

import ctypes
import mmap
import re
import socket
import subprocess

from harness import BUILD
from image import CACHE

SYSFS = "/sys/bus/vme/devices/cesr_mpm.0-0"
RAM, SEMAPHORES, FIFO, CARDS = 1, 2, 4, 8
RAM_BASE, SEMAPHORE_BASE = 0x10000000, 0x12000000

# Interpreting ACPI's tables takes minutes under KASAN.
KERNEL_OPTIONS = ("console=ttyS0 quiet panic=-1 preempt=full acpi=off "
                  "mitigations=off no_timer_check tsc=reliable "
                  "cryptomgr.notests log_buf_len=4M")

# A fault of vme_tsi148 itself, which a debug kernel reports: it maps and
# unmaps a window under a spinlock, whoever asks.
BRIDGE_SLEEPS = (r"(?s)<3>[^\n]*BUG: sleeping function"
                 r"(?:(?!</TASK>).)*? tsi148_master_set\+.*?</TASK>")
# What the kernel may say when a test makes the crate fail.
BUS_ERROR_LINES = (r"vme_tsi148 .*: (VME Bus Error at|First VME \w+ error"
                   r"|Unhandled VME access error|VME Bus Exception Overflow)")
# What it says of any module built outside its tree, and of a slow emulator.
USUAL_LINES = ("taints kernel|tainting kernel|from the staging directory"
               "|hrtimer: interrupt took|sched: .. (throttling|replenish)")


class Control(ctypes.Structure):
    """The words of model/control.hpp."""
    _fields_ = [(name, ctypes.c_uint32) for name in """
        ram_cycles semaphore_cycles fifo_cycles card_cycles bus_errors
        wrong_widths dead_boards fault_address fault_count power_off_address
        power_off_skips""".split()]


class Guest:
    def __init__(self, kernel, initramfs, memory, ports, folder):
        folder.mkdir()
        self.ports = ports
        self.log = folder / "console"
        self.expected = [USUAL_LINES]
        with open(folder / "control", "w+b") as file:
            file.truncate(mmap.PAGESIZE)
            self.crate = Control.from_buffer(mmap.mmap(file.fileno(), 0))
        self.line, far_end = socket.socketpair()
        self.line.settimeout(1800 if kernel == "debug" else 300)
        self.process = subprocess.Popen([
            CACHE / "qemu/build/qemu-system-x86_64", "-accel", "tcg",
            "-m", "512", "-nodefaults", "-display", "none", "-no-reboot",
            "-nic", "none", "-L", "/usr/share/qemu",
            "-L", "/usr/share/seabios",
            "-kernel", CACHE / f"linux-{kernel}/vmlinuz", "-initrd", initramfs,
            "-append", KERNEL_OPTIONS,
            "-serial", f"file:{self.log}",
            "-chardev", f"socket,id=line,fd={far_end.fileno()}",
            "-serial", "chardev:line",
            "-device", f"tsi148,library={BUILD}/tests/libcesr_crate.so,"
            f"memory={memory},control={folder}/control,"
            f"ports={sum(1 << port for port in ports)}",
        ], pass_fds=[far_end.fileno()], stdin=subprocess.DEVNULL)
        far_end.close()

    def boot(self):
        """Waits for the shell."""
        self.finish()
        self.run("dmesg -c >/dev/null")
        return self

    def load(self, options="", code=0):
        ports = ",".join(map(str, self.ports))
        return self.run(f"modprobe cesr_mpm ports={ports} {options}", code)

    def send(self, command):
        self.line.sendall(command.encode() + b"\n")

    def finish(self, code=0):
        """The output of the command that was sent."""
        output = b""
        while not (end := re.search(rb"@@ (\d+)\n$", output)):
            more = self.line.recv(65536)
            assert more, f"the guest ended: {output}\n{self.log.read_text()}"
            output += more
        text = output[:end.start()].decode(errors="replace")
        assert int(end[1]) == code, text
        return text

    def run(self, command, code=0):
        self.send(command)
        return self.finish(code)

    def start(self, command):
        """Returns the number of a process in the background."""
        return int(self.run(f"{command} >>/tmp/background 2>&1 & echo $!"))

    def counter(self, name):
        return int(self.run(f"cat {SYSFS}/{name}"), 0)

    def warnings(self):
        """What the kernel has complained of since the last time."""
        log = re.sub(BRIDGE_SLEEPS, "", self.run("dmesg -c -r"))
        return [line for line in log.splitlines()
                if re.match("<[0-4]>", line)
                and not re.search("|".join(self.expected), line)]

    def power_off(self):
        self.process.kill()
        self.process.wait()
        self.line.close()
