// SPDX-License-Identifier: GPL-2.0
/* Implements the semaphore device, which takes semaphores for open files and gives them back. */

#include <linux/module.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "file.h"
#include "ledger.h"
#include "mpm.h"
#include "place.h"
#include "semaphore.h"

#define RETRY_JIFFIES	(HZ / 4)

static u32 slot_number(struct mpm *mpm, struct mpm_slot *slot)
{
	return slot - mpm->slots;
}

/*
 * Takes @slot away from its file and clears its semaphore. If a step fails, the slot records how
 * far we got, and retry_work goes on from there.
 */
static void give_back(struct mpm *mpm, struct mpm_slot *slot)
{
	u32 number = slot_number(mpm, slot);

	slot->owner = NULL;
	if (slot->state == MPM_SLOT_IN_DOUBT) {
		/* The semaphore may have been cleared, and then taken by another computer. */
		if (mpm_ledger_settle(mpm, number, slot->address) >= 0)
			slot->state = MPM_SLOT_FREE;
	} else if (mpm_ledger_write(mpm, number, slot->address | CESR_MPM_ENTRY_IN_DOUBT)) {
		slot->state = MPM_SLOT_TO_GIVE_BACK;
	} else if (mpm_write(mpm, MPM_SEMAPHORES, slot->address, 0) ||
		   mpm_ledger_write(mpm, number, 0)) {
		slot->state = MPM_SLOT_IN_DOUBT;
	} else {
		slot->state = MPM_SLOT_FREE;
	}
	if (slot->state != MPM_SLOT_FREE)
		schedule_delayed_work(&mpm->retry_work, RETRY_JIFFIES);
}

/* Gives back the semaphores of @owner, or if that is NULL, those that have no owner. */
static void give_back_owned(struct mpm *mpm, struct mpm_file *owner)
{
	struct mpm_slot *slot;

	mutex_lock(&mpm->ledger_lock);
	for (slot = mpm->slots; slot < mpm->slots + mpm->slot_count; slot++)
		if (slot->state != MPM_SLOT_FREE && slot->owner == owner)
			give_back(mpm, slot);
	mutex_unlock(&mpm->ledger_lock);
}

void mpm_give_back_ownerless(struct mpm *mpm)
{
	give_back_owned(mpm, NULL);
}

void mpm_give_back_all(struct mpm *mpm)
{
	struct mpm_slot *slot;

	mutex_lock(&mpm->ledger_lock);
	for (slot = mpm->slots; slot < mpm->slots + mpm->slot_count; slot++)
		slot->owner = NULL;
	mutex_unlock(&mpm->ledger_lock);
	mpm_give_back_ownerless(mpm);
}

u32 mpm_semaphores_held(struct mpm *mpm)
{
	u32 slot, held = 0;

	mutex_lock(&mpm->ledger_lock);
	for (slot = 0; slot < mpm->slot_count; slot++)
		held += mpm->slots[slot].state != MPM_SLOT_FREE;
	mutex_unlock(&mpm->ledger_lock);
	return held;
}

static void retry_giving_back(struct work_struct *work)
{
	mpm_give_back_ownerless(container_of(to_delayed_work(work), struct mpm, retry_work));
}

static void leave_in_doubt(struct mpm *mpm, struct mpm_slot *slot, u32 address)
{
	*slot = (struct mpm_slot){ .state = MPM_SLOT_IN_DOUBT, .address = address };
	schedule_delayed_work(&mpm->retry_work, RETRY_JIFFIES);
}

static bool is_sentinel(u32 address)
{
	u32 offset = address - CESR_MPM_LEDGERS;

	return offset < CESR_MPM_PORTS * CESR_MPM_LEDGER_SIZE &&
	       offset % CESR_MPM_LEDGER_SIZE < 4 * MPM_SENTINELS;
}

/*
 * Takes the semaphore at @address for @owner. Returns 0 if it was free, 1 if it was already taken,
 * or an error. If @owner is NULL, this is only a test, and a free semaphore is given back at once.
 */
static int take(struct mpm *mpm, u32 address, struct mpm_file *owner)
{
	struct mpm_slot *slot = mpm_find_slot(mpm, address);
	u32 number;
	int result;

	/* No ledger lists a sentinel, so settling a failed attempt on one would clear it. */
	if (slot || is_sentinel(address))
		return 1;
	slot = mpm_allocate_slot(mpm);
	if (!slot)
		return -ENOSPC;
	number = slot_number(mpm, slot);

	result = mpm_ledger_announce(mpm, number, address | CESR_MPM_ENTRY_IN_DOUBT) ?:
		 mpm_test_and_set(mpm, address);
	if (result < 0 || (result && mpm_ledger_write(mpm, number, 0)))
		leave_in_doubt(mpm, slot, address);
	if (result)
		return result;

	*slot = (struct mpm_slot){ .state = MPM_SLOT_HELD, .address = address, .owner = owner };
	/* After a reset, a semaphore is free although its holder does not know that yet. */
	if (owner)
		result = mpm_check_sentinels(mpm) ?:
			 mpm_ledger_write(mpm, number, address | CESR_MPM_ENTRY_HELD);
	if (!owner || result)
		give_back(mpm, slot);
	return result;
}

/* Settling clears just those semaphores that no ledger lists, whoever may have set them. */
static int clear_stray(struct mpm *mpm, u32 address)
{
	struct mpm_slot *slot;
	int result;

	if (is_sentinel(address) || mpm_find_slot(mpm, address))
		return -EBUSY;
	slot = mpm_allocate_slot(mpm);
	if (!slot)
		return -ENOSPC;
	result = mpm_ledger_settle(mpm, slot_number(mpm, slot), address);
	if (result >= 0)
		return result ? -EBUSY : 0;
	/* After these two refusals we have not set the semaphore, so only our entry must go. */
	if ((result != -EBUSY && result != -EAGAIN) ||
	    mpm_ledger_write(mpm, slot_number(mpm, slot), 0))
		leave_in_doubt(mpm, slot, address);
	return result;
}

static int run_command(struct mpm_file *opened, unsigned int command, u32 address)
{
	struct mpm *mpm = opened->mpm;
	struct mpm_slot *slot;

	if (command == CESR_MPM_CLEAR_STRAY)
		return clear_stray(mpm, address);
	if (command != CESR_MPM_GIVE_BACK)
		return take(mpm, address, command == CESR_MPM_TAKE ? opened : NULL);
	slot = mpm_find_slot(mpm, address);
	if (!slot || slot->owner != opened)
		return -EPERM;
	give_back(mpm, slot);
	return 0;
}

static long semaphore_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	struct cesr_mpm_semaphore __user *user = (void __user *)argument;
	struct mpm_file *opened = file->private_data;
	struct mpm *mpm = opened->mpm;
	bool tests = command == CESR_MPM_TAKE || command == CESR_MPM_TEST;
	struct cesr_mpm_semaphore request;
	int result;

	if (!tests && command != CESR_MPM_GIVE_BACK && command != CESR_MPM_CLEAR_STRAY)
		return mpm_ioctl(file, command, argument);
	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if (request.address % 4 || request.address >= opened->region->size ||
	    memchr_inv(request.reserved, 0, sizeof(request.reserved)))
		return -EINVAL;
	/* Try the result's address first, so that a bad address leaves no semaphore taken. */
	if (tests && put_user(1, &user->was_taken))
		return -EFAULT;

	result = mpm_begin_access(opened);
	if (result)
		return result;
	mutex_lock(&mpm->ledger_lock);
	result = run_command(opened, command, request.address);
	mutex_unlock(&mpm->ledger_lock);
	mpm_end_access(opened);
	if (result < 0 || !tests)
		return result;
	return put_user(result, &user->was_taken);
}

static int semaphore_release(struct inode *inode, struct file *file)
{
	struct mpm_file *opened = file->private_data;

	if (!mpm_begin_access(opened)) {
		give_back_owned(opened->mpm, opened);
		mpm_end_access(opened);
	}
	return mpm_release(inode, file);
}

const struct file_operations mpm_semaphore_operations = {
	.owner = THIS_MODULE,
	.open = mpm_open,
	.release = semaphore_release,
	.mmap = mpm_mmap,
	.unlocked_ioctl = semaphore_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

void mpm_init_semaphores(struct mpm *mpm)
{
	mutex_init(&mpm->ledger_lock);
	INIT_DELAYED_WORK(&mpm->retry_work, retry_giving_back);
}
