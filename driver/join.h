/* SPDX-License-Identifier: GPL-2.0 */
/* Declares how this computer joins the memory and leaves it. */
#ifndef CESR_DRIVER_JOIN_H
#define CESR_DRIVER_JOIN_H

#include "mpm.h"

/*
 * Joins the memory now if it can. From then on it checks our place every second, and tries to join
 * whenever we have none. It fails only with -EBUSY, if a live computer has one of our ports.
 */
int mpm_start_joining(struct mpm *mpm);

/*
 * Gives back all that we hold, and leaves the memory. It must follow even a failed start, once the
 * driver has been marked as unbound.
 */
void mpm_stop_joining(struct mpm *mpm);

#endif
