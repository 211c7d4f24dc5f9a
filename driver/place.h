/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the checks of this computer's place in the memory, and the writes that they guard. */
#ifndef CESR_DRIVER_PLACE_H
#define CESR_DRIVER_PLACE_H

#include "bus.h"
#include "mpm.h"

/* The semaphores of so many words at the start of the home ledger are the sentinels. */
#define MPM_SENTINELS	2

/*
 * The error of a function here is -EIO if the crate failed, or -ESTALE if our place is lost.
 * Whoever finds a loss also starts watch_work, which clears up and joins again.
 */

/* Returns those of our ports whose ledgers have the magic word, or an error. */
int mpm_ports_with_ledgers(struct mpm *mpm);

/* Sets the sentinels. Returns 1 if they were all set already, 0 if they were not, or an error. */
int mpm_set_sentinels(struct mpm *mpm);

/*
 * Marks each of our ledgers as ours with its word of @state_words. From then on, writes are
 * guarded. If @contested is true, it waits until a former owner can no longer write.
 */
int mpm_take_place(struct mpm *mpm, const u32 *state_words, bool contested);

/*
 * From now on writes are made without any check, as joining needs them to be. If @erase is true and
 * the place is still ours, this also frees it for other computers.
 */
void mpm_leave_place(struct mpm *mpm, bool erase);

bool mpm_place_is_lost(struct mpm *mpm);

/* Checks the sentinels, the home port's ledger, and the ledgers of @other_ports. */
int mpm_check_place(struct mpm *mpm, u32 other_ports);
int mpm_check_sentinels(struct mpm *mpm);

/* These write to the RAM or the semaphore board, unless our place is lost. */
int mpm_write_words(struct mpm *mpm, const struct mpm_transfer *transfer);
int mpm_write(struct mpm *mpm, enum mpm_region_kind board, u32 offset, u32 value);

/* Writes @entry at @offset of the RAM, and then the home ledger's state word. */
int mpm_write_with_state_word(struct mpm *mpm, u32 offset, u32 entry, u32 state_word);

#endif
