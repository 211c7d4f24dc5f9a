/* SPDX-License-Identifier: GPL-2.0 */
/* Defines the interface between QEMU's PCI device and the emulated crate. */

/*
 * The crate, with its bridge, is a library that QEMU loads. It can therefore use libcesr's code for
 * a shm: memory, and can change without QEMU being built again.
 */
#ifndef CESR_CRATE_H
#define CESR_CRATE_H

#include <stdbool.h>
#include <stdint.h>

#define CRATE_VENDOR 0x10e3U
#define CRATE_DEVICE 0x0148U
#define CRATE_REGISTER_BYTES 0x1000U
#define CRATE_WINDOWS 8U

/* Says how a crate is connected to the host and to QEMU. */
struct crate_wiring {
    const char* memory;  /* The shm: address behind the three boards. */
    const char* control; /* The file with this computer's settings, counters and faults. */
    uint32_t ports; /* The FIFOs that interrupt this computer, until the test says otherwise. */
    void* device;
    /* Asks for a call of wake() within this time. Any thread may call this. */
    void (*wake_in)(void* device, int64_t nanoseconds);
    /* Asks for the accesses to a range of PCI addresses, in place of the window's last range. */
    void (*claim)(void* device, unsigned window, uint64_t start, uint64_t size);
};

/*
 * The library exports one of these, under the name CRATE_CALLS_SYMBOL. QEMU makes one call at a
 * time, and calls interrupting() after each of the others.
 */
struct crate_calls {
    /* Returns a crate that lasts until QEMU ends. If it cannot, prints why and returns null. */
    void* (*open)(const struct crate_wiring* wiring);
    uint32_t (*read_register)(void* crate, uint32_t offset);
    void (*write_register)(void* crate, uint32_t offset, uint32_t value);
    /* Reads or writes in a range that was claimed, and returns what was read. */
    uint32_t (*access_window)(void* crate, uint64_t pci_address, unsigned bytes, bool write,
                              uint32_t data);
    /* Does whatever has become due. */
    void (*wake)(void* crate);
    /* Returns whether the bridge is asserting its PCI interrupt. */
    bool (*interrupting)(void* crate);
};

/* The number changes with this interface, so that a stale QEMU or library is refused. */
#define CRATE_CALLS_SYMBOL "cesr_crate_calls_2"

#endif
