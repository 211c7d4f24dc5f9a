/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the master windows, through which the driver and programs' mappings reach the bus. */
#ifndef CESR_DRIVER_WINDOW_H
#define CESR_DRIVER_WINDOW_H

#include "mpm.h"

/* Describes the regions, and opens their windows. After an error, no window is left open. */
int mpm_open_windows(struct mpm *mpm);
void mpm_close_windows(struct mpm *mpm);

/* The caller of each function below holds bus_lock. */

/*
 * Makes the region's window show @offset, and returns where that is in the window. Earlier writes
 * through that window must have been flushed.
 */
u32 mpm_aim_window(struct mpm *mpm, const struct mpm_region *region, u32 offset);

/*
 * These remove pages from programs' mappings: from all of them, or from those of read-only files.
 * A program's next access then waits for bus_lock, and has its page mapped again.
 */
void mpm_unmap_all(struct mpm *mpm);
void mpm_unmap_read_only(struct mpm *mpm);

#endif
