"""Tests the ways in which 'mpmxbp --bus vme' reaches the cards."""

from crate import NO_PREFETCH
from guest import BUS_ERROR_LINES
from steps import cards_source

LOAD_THE_MODULE = "load the module cesr_mpm, with cards_only=1"
FALLBACK = "through vme_user, which may miss a bus error"
DRIVER = "/sys/bus/vme/drivers/cesr_mpm"
# These are the places of the first two elements in Control.card_registers.
INDEXES = [4, 2 * 0x800 + 4]


def write_source(guest, *addresses):
    lines = cards_source(addresses)
    guest.run("printf '%s\\n' " + " ".join(f'"{line}"' for line in lines) +
              " >cards.db")


def check_cards(guest, value):
    """Moves values both ways, and checks them in the cards themselves."""
    registers = guest.crate.card_registers
    guest.run(f"mpmpoke CARDS 1 {value} {-value}")
    assert [registers[index] for index in INDEXES] == [value, 0x10000 - value]
    registers[INDEXES[1]] = 0x0102
    assert guest.run("mpmdump --read --values CARDS 2") == "258\n"


def make_room_for_vme_user(guest):
    """Widens the PCI bridge's range to 64 MiB, as a site's firmware could.

    The fallback maps all 16 MiB of the A24 space. Linux keeps the size that it
    finds in a bridge's registers when it discovers the bridge again.
    """
    if guest.kernel != "powerpc":
        guest.run("cd -P /sys/bus/pci/devices/0000:01:04.0/.. && "
                  r"printf '\0\340\360\343' | "
                  "dd of=config bs=4 seek=8 conv=notrunc && "
                  "echo 1 >remove && echo 1 >/sys/bus/pci/rescan")


def test_a_computer_with_cards_and_no_memory(boot):
    [guest] = boot([1])
    guest.expected.append(BUS_ERROR_LINES)
    # vme_user keeps what firmware left in a window, and needs an interrupt
    # that comes at once.
    guest.crate.set(window_attributes=NO_PREFETCH, timer_code=6,
                    error_interrupt_us=0)
    make_room_for_vme_user(guest)
    write_source(guest, "100104", "185304", "100304")
    up = "mpmctl up --unsupervised --bus vme cards.db"
    assert LOAD_THE_MODULE in guest.run(up, code=1)

    guest.run("modprobe vme_tsi148 err_chk=0 && modprobe vme_user bus=0")
    assert "load vme_tsi148 with err_chk=1" in guest.run(up, code=1)
    guest.run("rmmod vme_user vme_tsi148 && modprobe vme_tsi148 err_chk=1 && "
              "modprobe vme_user bus=0")
    complaint = guest.run(f"su operator -c '{up}'", code=1)
    assert LOAD_THE_MODULE in complaint and "Permission denied" in complaint
    # It also misses an error whose interrupt goes to another CPU.
    guest.run("irq=$(cat /sys/bus/pci/drivers/vme_tsi148/0000*/irq) && "
              f"echo 1 >/proc/irq/$irq/smp_affinity && {up} --cpu 0")
    check_cards(guest, 0x1234)
    # Linux moves an interrupt only once it has come again.
    guest.run("mpmdump --read CARDS 3; true")
    assert "bus error" in guest.run("mpmdump --read CARDS 3", code=1)
    assert guest.run("cat /dev/shm/cesr.default+log").count(FALLBACK) == 1
    guest.run("mpmctl down")

    guest.run(f"modprobe cesr_mpm cards_only=1 && {up}")
    check_cards(guest, 0x2345)
    assert FALLBACK not in guest.run("cat /dev/shm/cesr.default+log")
    assert "has cards_only=1" in guest.run("mpmdump --mpm vme:0", code=1)

    # The processor outlives the driver's binding, since its memory is shm:.
    guest.run(f"echo cesr_mpm.0-0 >{DRIVER}/unbind")
    assert "bus error" in guest.run("mpmpoke CARDS 1 5", code=1)
    guest.run(f"echo cesr_mpm.0-0 >{DRIVER}/bind")
    check_cards(guest, 0x3456)


def test_an_address_of_the_memory_is_refused_in_words(boot):
    [guest] = boot([1])
    guest.expected.append(BUS_ERROR_LINES)
    guest.load(guest.crate.move_to_a24())
    write_source(guest, "100104", "185304", "18C010", "100304")
    guest.run("mpmctl up --unsupervised --bus vme cards.db")
    check_cards(guest, 0x1234)

    for command in ["mpmpoke CARDS 2 7 7", "mpmdump --read CARDS 2 3"]:
        assert "element 3: bus error on processor 1, at address 18C010: A24 " \
            "address 0xc00020 belongs to the multi-port memory" in \
            guest.run(command, code=1)
    assert guest.crate.card_registers[INDEXES[1]] == 7
    assert guest.run("mpmpoke CARDS 4 7", code=1).endswith(
        "element 4: bus error on processor 1, at address 100304\n")
