/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the receiver, which has this computer's FIFOs emptied as soon as they hold anything. */
#ifndef CESR_DRIVER_RECEIVER_H
#define CESR_DRIVER_RECEIVER_H

#include "mpm.h"

/*
 * Proves the interrupt, or else starts polling. Messages that arrive before it returns are
 * discarded, which loses nothing: a bus processor looks for waiting requests when it starts.
 */
int mpm_start_receiver(struct mpm *mpm);

/* Returns once the FIFOs are left alone. It does nothing unless the receiver was started. */
void mpm_stop_receiver(struct mpm *mpm);

#endif
