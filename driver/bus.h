/* SPDX-License-Identifier: GPL-2.0 */
/* Declares transfers, which are runs of single cycles whose failure is reported. */
#ifndef CESR_DRIVER_BUS_H
#define CESR_DRIVER_BUS_H

#include "mpm.h"

#define MPM_TRANSFER_WORDS	128

/* Only a transfer of the RAM may have more than one word. */
struct mpm_transfer {
	enum mpm_region_kind region;
	u32 offset;
	/* This is how many bytes each word lies beyond the word before it. */
	s32 step;
	u32 *words;
	u32 count;
	bool write;
};

/*
 * Makes a transfer, for a caller that holds bus_lock. Returns 0 if every cycle has been answered,
 * and otherwise -EIO. A write that failed may have been carried out in part, or even in full.
 */
int mpm_transfer_locked(struct mpm *mpm, const struct mpm_transfer *transfer);
int mpm_read_locked(struct mpm *mpm, enum mpm_region_kind region, u32 offset, u32 *value);

/* These two take bus_lock themselves. */
int mpm_transfer(struct mpm *mpm, const struct mpm_transfer *transfer);
int mpm_read(struct mpm *mpm, enum mpm_region_kind region, u32 offset, u32 *value);

#endif
