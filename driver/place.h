/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the checks of this computer's place in the memory, and the writes that they guard. */
#ifndef CESR_DRIVER_PLACE_H
#define CESR_DRIVER_PLACE_H

#include "bus.h"
#include "mpm.h"

/* The semaphores of so many words at the start of the home ledger are the sentinels. */
#define MPM_SENTINELS	2

/*
 * Each function that returns an int gives 0, -EIO if the crate failed, or -ESTALE if our place is
 * lost. Whoever finds a loss also starts watch_work, which clears up and joins again.
 */

/*
 * Sets the sentinels, and marks each of our ledgers as ours with its word of @state_words. From
 * then on, writes are guarded.
 */
int mpm_take_place(struct mpm *mpm, const u32 *state_words);

/* Stops guarding writes. If @erase is true and the place is still ours, frees it for others. */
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
