/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the trials that the crate must pass before this computer joins its memory. */
#ifndef CESR_DRIVER_TRIALS_H
#define CESR_DRIVER_TRIALS_H

#include "mpm.h"

/*
 * Returns 0, -EBUSY if a live computer has one of our ports, or -EIO for any other problem. It then
 * describes that in @problem, which has MPM_PROBLEM_SIZE bytes. The receiver must not be running.
 */
int mpm_run_trials(struct mpm *mpm, char *problem);

#endif
