/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Between the bridge, which is built into QEMU, and the boards, which are a library that it loads.
 * So the boards can use the shm: port, and change without a new QEMU.
 */
#ifndef CESR_CRATE_H
#define CESR_CRATE_H

#include <stdbool.h>
#include <stdint.h>

enum crate_space { CRATE_A16, CRATE_A24, CRATE_A32, CRATE_OTHER };

struct crate_cycle {
    enum crate_space space;
    uint64_t address;
    unsigned bytes;
    bool write;
    uint32_t data;
};

struct crate_wiring {
    const char* memory;  /* The shm: address behind the three boards. */
    const char* control; /* The file with this bridge's counters and faults. */
    uint32_t ports;      /* The FIFOs that interrupt this bridge. */
    /* Called from another thread when one of those has a message. */
    void (*attention)(void* bridge);
    void* bridge;
};

struct crate_calls {
    /* Null after printing why not. A crate lasts until the program ends. */
    void* (*open)(const struct crate_wiring* wiring);
    /* False for a bus error. */
    bool (*cycle)(void* crate, struct crate_cycle* cycle);
    bool (*interrupting)(void* crate);
};

#define CRATE_CALLS_SYMBOL "cesr_crate_calls"

#endif
