/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the semaphore device, and what the rest of the driver needs of its slots. */
#ifndef CESR_DRIVER_SEMAPHORE_H
#define CESR_DRIVER_SEMAPHORE_H

#include <linux/fs.h>

#include "mpm.h"

extern const struct file_operations mpm_semaphore_operations;

void mpm_init_semaphores(struct mpm *mpm);

/* Tries again to give back the semaphores that failures or an earlier boot have left to us. */
void mpm_give_back_ownerless(struct mpm *mpm);

/* Takes every semaphore away from its file, and gives it back. */
void mpm_give_back_all(struct mpm *mpm);

/* The count includes the semaphores that are in doubt, or that wait to be given back. */
u32 mpm_semaphores_held(struct mpm *mpm);

#endif
