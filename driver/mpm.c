// SPDX-License-Identifier: GPL-2.0
/* Keeps a memory's state alive, and its windows open, for as long as they are in use. */

#include <linux/slab.h>

#include "mpm.h"

static bool needs_memory(struct mpm_file *opened)
{
	return opened->region < opened->mpm->regions + MPM_BOARDS;
}

int mpm_file_error(struct mpm_file *opened)
{
	if (READ_ONCE(opened->mpm->unbound))
		return -ENODEV;
	return needs_memory(opened) && opened->losses != READ_ONCE(opened->mpm->losses) ?
	       -ESTALE : 0;
}

int mpm_begin_access(struct mpm_file *opened)
{
	struct mpm *mpm = opened->mpm;
	int error;

	down_read(&mpm->binding_lock);
	error = mpm_file_error(opened);
	/* This pairs with the release that ends joining. */
	if (!error && needs_memory(opened) && !smp_load_acquire(&mpm->joined))
		error = -EIO;
	if (error)
		up_read(&mpm->binding_lock);
	return error;
}

void mpm_end_access(struct mpm_file *opened)
{
	up_read(&opened->mpm->binding_lock);
}

int mpm_count_failure(struct mpm *mpm)
{
	atomic_long_inc(&mpm->failed_transfers);
	return -EIO;
}

static void mpm_free(struct kref *users)
{
	kvfree(container_of(users, struct mpm, users));
}

void mpm_put(struct mpm *mpm)
{
	kref_put(&mpm->users, mpm_free);
}
