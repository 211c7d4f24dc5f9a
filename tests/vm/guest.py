"""Runs emulated VME computers, whose crate is a shm: memory of the host."""

import json
import pathlib
import re
import socket
import subprocess
import time

from crate import make_control
from harness import BUILD
from image import CACHE, OWN_KERNELS

SYSFS = "/sys/bus/vme/devices/cesr_mpm.0-0"
GUEST_RAM = "512M"
# The Tsi148 of an x86 guest is behind a PCI bridge, as on many VME computers.
# All its windows must fit in this much of the bridge's memory.
PCI_MEMORY = "16M"

# With norandmaps, programs and libraries always have the same addresses, so
# QEMU can reuse its translations of them, and starts them three times as fast.
KERNEL_OPTIONS = ("console=ttyS0 quiet panic=-1 mitigations=off "
                  "log_buf_len=4M norandmaps")
# Without ACPI a guest boots faster, and finds its CPUs in the MP table.
X86_OPTIONS = ("acpi=off preempt=full no_timer_check tsc=reliable "
               "cryptomgr.notests")
# QEMU joins this board's two serial lines to one interrupt so that either can
# withdraw the other's. The console is therefore kept for a crash.
POWERPC_OPTIONS = "loglevel=1"

# A debug kernel reports this bug of vme_tsi148, which is not ours: that driver
# maps and unmaps every window while it holds a spinlock.
BRIDGE_SLEEPS = (r"(?s)<3>[^\n]*BUG: sleeping function"
                 r"(?:(?!</TASK>).)*? tsi148_master_set\+.*?</TASK>")
# The kernel may log these lines when a test makes the crate fail.
BUS_ERROR_LINES = (r"vme_tsi148 .*: (VME Bus Error at|First VME \w+ error"
                   r"|Unhandled VME access error|VME Bus Exception Overflow)")
# The kernel logs these lines for any module built outside its tree, for a
# device behind a PCI bridge, and when the emulator is slow.
USUAL_LINES = ("taints kernel|tainting kernel|from the staging directory"
               "|using bridge .* to get IRQ"
               "|hrtimer: interrupt took|sched: .. (throttling|replenish)")


def ram_options(path, share):
    """Returns QEMU's options for keeping the guest's RAM in a file."""
    return ["-machine", "memory-backend=ram", "-object",
            f"memory-backend-file,id=ram,size={GUEST_RAM},mem-path={path},"
            f"share={share}"]


def host_tsc_khz():
    """Returns the rate of the time stamp counter, which guests share with us.

    A guest on a busy host fails to measure that rate. It then does without
    precise timers, and its ticks cost CPU time even while it is idle.
    """
    cpuinfo = pathlib.Path("/proc/cpuinfo").read_text()
    # On x86, Linux gives twice the counter's rate in MHz as the BogoMIPS.
    return round(500 * float(re.search(r"bogomips\s*: (\S+)", cpuinfo)[1]))


def computer_command(kernel, tsi148):
    """Returns the command for a computer with two CPUs and that device."""
    cpus = ["-accel", "tcg,thread=multi", "-smp", "2,sockets=2",
            "-name", "guest,debug-threads=on"]
    if kernel == "powerpc":
        return [CACHE / "qemu-2/build/qemu-system-ppc64", *cpus,
                "-machine", "ppce500", "-cpu", "e500mc", "-device", tsi148]
    return [CACHE / "qemu-2/build/qemu-system-x86_64", *cpus,
            "-L", "/usr/share/qemu", "-L", "/usr/share/seabios", "-device",
            f"pci-bridge,id=pci,chassis_nr=1,msi=off,mem-reserve={PCI_MEMORY}",
            "-device", f"{tsi148},bus=pci,addr=4"]


def boot_options(kernel, initramfs):
    """Returns QEMU's options for a guest that boots."""
    own = POWERPC_OPTIONS if kernel == "powerpc" else \
        f"{X86_OPTIONS} tsc_early_khz={host_tsc_khz()}"
    return ["-kernel", CACHE / f"linux-{kernel}/vmlinuz", "-initrd", initramfs,
            "-append", f"{KERNEL_OPTIONS} {own}"]


def resume_options(snapshot):
    """Returns QEMU's options for a guest that starts from a snapshot.

    The guest maps the snapshot's RAM copy-on-write, so it starts at once and
    cannot affect any other guest.
    """
    return ["-incoming", "defer", *ram_options(snapshot / "ram", "off")]


def make_snapshot(kernel, initramfs, memory, folder):
    """Boots a guest, and saves it in the folder before it loads a module."""
    guest = Guest(kernel, memory, [], folder / "guest",
                  boot_options(kernel, initramfs) +
                  ram_options(folder / "ram", "on"))
    try:
        guest.wait_for_shell()
        with open(folder / "devices", "wb") as devices:
            guest.migrate("migrate", devices)
    finally:
        guest.power_off()
        initramfs.unlink()


class Guest:
    """A QEMU process, with a shell that runs the commands it is sent."""

    def __init__(self, kernel, memory, ports, folder, qemu_options):
        folder.mkdir()
        self.kernel = kernel
        self.ports = ports
        self.log = folder / "console"
        # A test adds the patterns of the kernel warnings that it provokes.
        self.expected = [USUAL_LINES]
        self.crate = make_control(folder / "control")
        self.line, far_line = socket.socketpair()
        self.monitor, far_monitor = socket.socketpair()
        for channel in [self.line, self.monitor]:
            channel.settimeout(3600 if kernel in OWN_KERNELS else 900)
        tsi148 = (f"tsi148,library={BUILD}/tests/libcesr_crate.so,"
                  f"memory={memory},control={folder}/control,"
                  f"ports={sum(1 << port for port in ports)}")
        # A CPU that has been woken must not push aside the one that woke it,
        # which holds a lock that it would spin on for a whole time slice.
        self.process = subprocess.Popen([
            "chrt", "--batch", "0", *computer_command(kernel, tsi148),
            "-m", GUEST_RAM, "-nodefaults", "-display", "none", "-no-reboot",
            "-nic", "none", *qemu_options,
            "-chardev", f"socket,id=monitor,fd={far_monitor.fileno()}",
            "-mon", "monitor,mode=control",
            "-serial", f"file:{self.log}",
            "-chardev", f"socket,id=line,fd={far_line.fileno()}",
            "-serial", "chardev:line",
        ], pass_fds=[far_line.fileno(), far_monitor.fileno()],
            stdin=subprocess.DEVNULL)
        far_line.close()
        far_monitor.close()

    def wait_for_shell(self):
        """Waits for the guest to boot, and discards the messages of that."""
        self.finish()
        self.run("dmesg -c >/dev/null")
        self.set_clock()

    def set_clock(self):
        """A snapshot's clock has stood still, and PowerPC boots in 1970."""
        self.run(f"date -s @{round(time.time())}")

    def migrate(self, command, file):
        """Has QEMU save or load the state of all but the RAM, and waits."""
        def tell(name, descriptors=(), **arguments):
            text = json.dumps({"execute": name, "arguments": arguments})
            socket.send_fds(self.monitor, [text.encode()], descriptors)

        tell("qmp_capabilities")
        tell("migrate-set-capabilities", capabilities=[
            {"capability": name, "state": True}
            for name in ["events", "x-ignore-shared"]])
        tell("getfd", [file.fileno()], fdname="state")
        tell(command, uri="fd:state")
        with self.monitor.makefile() as replies:
            for reply in map(json.loads, replies):
                status = reply.get("data", {}).get("status")
                assert "error" not in reply and status != "failed", reply
                if status == "completed":
                    return
        raise AssertionError("QEMU has ended")

    def resume(self, snapshot):
        """Lets a guest that was given resume_options() run."""
        with open(snapshot / "devices", "rb") as devices:
            self.migrate("migrate-incoming", devices)
        self.set_clock()

    def load(self, options="", code=0):
        """Loads the module with the guest's ports."""
        ports = ",".join(map(str, self.ports))
        return self.run(f"modprobe cesr_mpm ports={ports} {options}", code)

    def send(self, command):
        """Starts a shell command, which finish() then waits for."""
        self.line.sendall(command.encode() + b"\n")

    def finish(self, code=0):
        """Checks the exit code of the sent command, and returns its output."""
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
        """Starts a command in the background, and returns its process ID."""
        return int(self.run(f"{command} >>/tmp/background 2>&1 & echo $!"))

    def wait_until(self, condition):
        """Repeats a shell command, with pauses, until it succeeds."""
        self.run(f"until {condition}; do sleep 0.1; done")

    def counter(self, name):
        """Returns one of the module's numbers in sysfs."""
        return int(self.run(f"cat {SYSFS}/{name}"), 0)

    def warnings(self):
        """Returns the kernel's unexpected warnings since the last call."""
        log = re.sub(BRIDGE_SLEEPS, "", self.run("dmesg -c -r"))
        return [line for line in log.splitlines()
                if re.match("<[0-4]>", line)
                and not re.search("|".join(self.expected), line)]

    def power_off(self):
        self.process.kill()
        self.process.wait()
        self.line.close()
        self.monitor.close()
