// SPDX-License-Identifier: GPL-2.0
/* Implements the device of the I/O cards, which makes single cycles outside the memory's boards. */

#include <linux/module.h>
#include <linux/uaccess.h>

#include "bus.h"
#include "cards.h"
#include "file.h"
#include "mpm.h"

/* Even a narrow read of a board may take a semaphore or a message. */
static bool belongs_to_memory(struct mpm *mpm, const struct cesr_mpm_card_cycle *request)
{
	struct mpm_region *board;

	if (request->address_bits != mpm->config.address_bits)
		return false;
	for (board = mpm->regions; board < mpm->regions + MPM_BOARDS; board++)
		if (request->address - board->base < board->size)
			return true;
	return false;
}

static int card_cycle(struct mpm_file *opened, bool write, struct cesr_mpm_card_cycle __user *user)
{
	struct cesr_mpm_card_cycle request;
	struct mpm_transfer transfer = { .words = &request.data, .count = 1, .write = write };
	int error;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if ((request.address_bits != 16 && request.address_bits != 24) || request.address % 2 ||
	    request.address >> request.address_bits || request.data > U16_MAX || request.reserved)
		return -EINVAL;
	if (belongs_to_memory(opened->mpm, &request))
		return -EADDRINUSE;
	/* Try the result's address first, because a read may change the card. */
	if (!write && put_user(0, &user->data))
		return -EFAULT;

	transfer.region = request.address_bits == 16 ? MPM_A16_CARDS : MPM_A24_CARDS;
	transfer.offset = request.address;
	error = mpm_begin_access(opened);
	if (error)
		return error;
	error = mpm_transfer(opened->mpm, &transfer);
	mpm_end_access(opened);
	return error || write ? error : put_user(request.data, &user->data);
}

static int time_bus_error(struct mpm_file *opened, u32 __user *nanoseconds)
{
	struct mpm *mpm = opened->mpm;
	int error = mpm_begin_access(opened);
	ktime_t start, time;
	u32 value;

	if (error)
		return error;
	rt_mutex_lock(&mpm->bus_lock);
	start = ktime_get();
	error = mpm_read_locked(mpm, MPM_NOWHERE, 0, &value);
	time = ktime_sub(ktime_get(), start);
	rt_mutex_unlock(&mpm->bus_lock);
	mpm_end_access(opened);
	return error ? put_user((u32)min_t(s64, ktime_to_ns(time), U32_MAX), nanoseconds) : -ENOMSG;
}

static long cards_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	struct mpm_file *opened = file->private_data;

	if (command == CESR_MPM_READ_CARD || command == CESR_MPM_WRITE_CARD)
		return card_cycle(opened, command == CESR_MPM_WRITE_CARD, (void __user *)argument);
	if (command == CESR_MPM_TIME_BUS_ERROR)
		return time_bus_error(opened, (void __user *)argument);
	return -ENOTTY;
}

const struct file_operations mpm_cards_operations = {
	.owner = THIS_MODULE,
	.open = mpm_open,
	.release = mpm_release,
	.unlocked_ioctl = cards_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
