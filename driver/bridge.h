/* SPDX-License-Identifier: GPL-2.0 */
/* Declares what the driver does with the Tsi148's own registers. */
#ifndef CESR_DRIVER_BRIDGE_H
#define CESR_DRIVER_BRIDGE_H

#include "mpm.h"

/* Describes the first bus error since the bridge's record was last cleared. */
struct mpm_bus_error {
	u32 address;
	bool write;
	/* More errors followed, of which nothing is known. */
	bool overflow;
};

/* Keeps the bridge's driver from going away, and sets up the record of errors and the bus timer. */
int mpm_attach_bridge(struct mpm *mpm);
void mpm_detach_bridge(struct mpm *mpm);

/* Makes the master window with this number give exactly one single cycle for each access. */
void mpm_bridge_use_single_cycles(struct mpm *mpm, int window);

bool mpm_bridge_level_is_asserted(struct mpm *mpm, u32 level);

/* Turns an interrupt level off, for every driver of this computer. */
void mpm_bridge_turn_level_off(struct mpm *mpm, u32 level);

/*
 * Returns whether the bridge holds an error, or its driver has yet to finish with one. Sets
 * @reported to what mpm_bridge_reported_errors() gives. If this returns false, any later error will
 * either be in the bridge's record or raise that count.
 */
bool mpm_bridge_has_old_error(struct mpm *mpm, u32 *reported);

/* Returns how many errors the bridge's driver has taken from the record, on its interrupt. */
u32 mpm_bridge_reported_errors(struct mpm *mpm);

/* Clears the bridge's record, and returns whether it had an error. The caller holds bus_lock. */
bool mpm_bridge_take_error(struct mpm *mpm, struct mpm_bus_error *error);

/* Between these two calls, the bridge's driver takes no error from the record. They may sleep. */
void mpm_bridge_pause_reports(struct mpm *mpm);
void mpm_bridge_resume_reports(struct mpm *mpm);

#endif
