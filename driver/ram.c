// SPDX-License-Identifier: GPL-2.0
/* Implements the RAM device, whose read and write report bus errors as a mapping cannot. */

#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/uaccess.h>

#include "bus.h"
#include "file.h"
#include "mpm.h"
#include "place.h"
#include "ram.h"

static int read_chunk(struct mpm_file *opened, u32 offset, char __user *buffer, size_t bytes)
{
	u32 words[MPM_TRANSFER_WORDS];
	struct mpm_transfer chunk = {
		.region = MPM_RAM, .offset = offset, .step = 4, .words = words, .count = bytes / 4,
	};
	int error = mpm_begin_access(opened);
	u32 i;

	if (error)
		return error;
	error = mpm_transfer(opened->mpm, &chunk);
	mpm_end_access(opened);
	if (error)
		return error;
	for (i = 0; i < chunk.count; i++)
		cpu_to_be32s(&words[i]);
	return copy_to_user(buffer, words, bytes) ? -EFAULT : 0;
}

static int write_chunk(struct mpm_file *opened, u32 offset, const char __user *buffer, size_t bytes)
{
	u32 words[MPM_TRANSFER_WORDS];
	struct mpm_transfer chunk = {
		.region = MPM_RAM, .offset = offset, .step = 4, .words = words, .count = bytes / 4,
		.write = true,
	};
	int error;
	u32 i;

	if (copy_from_user(words, buffer, bytes))
		return -EFAULT;
	for (i = 0; i < chunk.count; i++)
		be32_to_cpus(&words[i]);
	error = mpm_begin_access(opened);
	if (error)
		return error;
	error = mpm_write_words(opened->mpm, &chunk);
	mpm_end_access(opened);
	return error;
}

/* Copies @from to the RAM if @writing is true, and otherwise copies the RAM to @to. */
static ssize_t transfer(struct file *file, char __user *to, const char __user *from, bool writing,
			size_t count, loff_t *position)
{
	struct mpm_file *opened = file->private_data;
	struct mpm_region *ram = opened->region;
	size_t done, bytes;
	int error = 0;

	if (*position < 0 || (*position | count) & 3)
		return -EINVAL;
	if (*position >= ram->size)
		return writing && count ? -ENOSPC : 0;
	count = min_t(size_t, count, ram->size - *position);

	for (done = 0; done < count && !fatal_signal_pending(current); done += bytes) {
		bytes = min_t(size_t, count - done, 4 * MPM_TRANSFER_WORDS);
		error = writing ? write_chunk(opened, *position + done, from + done, bytes) :
				  read_chunk(opened, *position + done, to + done, bytes);
		if (error)
			break;
		cond_resched();
	}
	*position += done;
	return done ? (ssize_t)done : error;
}

static ssize_t ram_read(struct file *file, char __user *buffer, size_t count, loff_t *position)
{
	return transfer(file, buffer, NULL, false, count, position);
}

static ssize_t ram_write(struct file *file, const char __user *buffer, size_t count,
			 loff_t *position)
{
	return transfer(file, NULL, buffer, true, count, position);
}

static loff_t ram_llseek(struct file *file, loff_t offset, int whence)
{
	struct mpm_file *opened = file->private_data;

	return fixed_size_llseek(file, offset, whence, opened->region->size);
}

const struct file_operations mpm_ram_operations = {
	.owner = THIS_MODULE,
	.open = mpm_open,
	.release = mpm_release,
	.llseek = ram_llseek,
	.read = ram_read,
	.write = ram_write,
	.mmap = mpm_mmap,
	.unlocked_ioctl = mpm_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
