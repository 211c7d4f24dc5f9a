/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the operations on the ledgers, which list the semaphores that each computer holds. */
#ifndef CESR_DRIVER_LEDGER_H
#define CESR_DRIVER_LEDGER_H

#include "mpm.h"

/*
 * The caller of each function here holds ledger_lock. A function that returns an int returns a
 * negative errno if it fails.
 */

/* Returns the slot that lists the semaphore at @address, or NULL if there is none. */
struct mpm_slot *mpm_find_slot(struct mpm *mpm, u32 address);

/* Returns a free slot for the caller to fill in, or NULL if the ledger is full. */
struct mpm_slot *mpm_allocate_slot(struct mpm *mpm);

/* Takes a semaphore on the board. Returns 0 if it was free, or 1 if it was already taken. */
int mpm_test_and_set(struct mpm *mpm, u32 address);

/* Writes an entry of our ledger. An @entry of 0 erases it. */
int mpm_ledger_write(struct mpm *mpm, u32 slot, u32 entry);

/*
 * Writes the entry of a semaphore that we are about to test and set. It also changes the ledger's
 * state word, so that a computer that is settling an entry notices.
 */
int mpm_ledger_announce(struct mpm *mpm, u32 slot, u32 entry);

/*
 * Settles an entry that is in doubt, and erases it. Returns 0 if the semaphore has been cleared, or
 * 1 if another computer holds it. After any error, the caller must keep the slot and try again.
 * -EBUSY means that another computer has the semaphore in doubt too, and -EAGAIN that the other
 * ledgers kept changing.
 */
int mpm_ledger_settle(struct mpm *mpm, u32 slot, u32 address);

/*
 * Takes our place in the memory, with the ledgers of our ports. Whatever they listed is put in the
 * slots as in doubt, for the caller to settle.
 */
int mpm_ledger_take_over(struct mpm *mpm);

#endif
