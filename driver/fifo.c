// SPDX-License-Identifier: GPL-2.0
/* Implements the FIFO device, through which programs send messages and wait for them. */

#include <linux/module.h>
#include <linux/poll.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "fifo.h"
#include "file.h"
#include "messages.h"
#include "mpm.h"

static int fifo_send(struct mpm_file *opened, const struct cesr_mpm_message __user *user)
{
	struct mpm *mpm = opened->mpm;
	struct cesr_mpm_message request;
	int error;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if (request.ports > MPM_ALL_PORTS || request.message >= CESR_MPM_MESSAGES ||
	    memchr_inv(request.reserved, 0, sizeof(request.reserved)))
		return -EINVAL;
	error = mpm_begin_access(opened);
	if (error)
		return error;
	mpm_send(mpm, request.ports, request.message);
	atomic_long_inc(&mpm->messages_sent);
	/*
	 * When polling, deliver a message to our own ports without waiting for the next poll. With
	 * interrupts we must not: if the FIFO were emptied here, the board would withdraw its
	 * interrupt, and no board would answer the bridge's acknowledge cycle.
	 */
	if (READ_ONCE(mpm->receiver.polling) && request.ports & mpm->config.ports &&
	    mpm_empty_fifos(mpm, MPM_FEW_ROUNDS) == -EIO)
		error = -EIO;
	mpm_end_access(opened);
	return error;
}

static int fifo_listen(struct mpm_file *opened, const struct cesr_mpm_listen __user *user)
{
	struct mpm *mpm = opened->mpm;
	struct cesr_mpm_listen request;
	bool to_port, to_bell;
	int error;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	to_port = request.kind == CESR_MPM_LISTEN_PORT && request.number < CESR_MPM_PORTS;
	to_bell = request.kind == CESR_MPM_LISTEN_BELL && request.number >= CESR_MPM_FIRST_BELL &&
		  request.number < CESR_MPM_MESSAGES;
	if ((!to_port && !to_bell) || memchr_inv(request.reserved, 0, sizeof(request.reserved)))
		return -EINVAL;
	if (to_port && !(mpm->config.ports & BIT(request.number)))
		return -ENXIO;

	spin_lock_irq(&mpm->fifo_lock);
	error = mpm_file_error(opened) ?: opened->queue || opened->bell ? -EBUSY : 0;
	if (!error && to_port) {
		WRITE_ONCE(opened->queue, &mpm->queues[request.number]);
	} else if (!error) {
		WRITE_ONCE(opened->bell, &mpm->bells[request.number - CESR_MPM_FIRST_BELL]);
		opened->bell->rung = false;
	}
	spin_unlock_irq(&mpm->fifo_lock);
	return error;
}

static long fifo_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	struct mpm_file *opened = file->private_data;

	if (command == CESR_MPM_SEND)
		return fifo_send(opened, (void __user *)argument);
	if (command == CESR_MPM_LISTEN)
		return fifo_listen(opened, (void __user *)argument);
	return mpm_ioctl(file, command, argument);
}

/* Returns the wait queue of the port or bell that the file listens to, or NULL if there is none. */
static wait_queue_head_t *readers_of(struct mpm_file *opened)
{
	struct mpm_queue *queue = READ_ONCE(opened->queue);
	struct mpm_bell *bell = READ_ONCE(opened->bell);

	if (queue)
		return &queue->readers;
	return bell ? &bell->readers : NULL;
}

/*
 * Returns the file's next message, and removes it if @take is true. Returns -EAGAIN if there is no
 * message, or the error of mpm_file_error().
 */
static int next_message(struct mpm_file *opened, bool take)
{
	struct mpm *mpm = opened->mpm;
	int result = -EAGAIN, error;
	u16 message;

	spin_lock_irq(&mpm->fifo_lock);
	error = mpm_file_error(opened);
	if (error) {
		result = error;
	} else if (opened->queue && kfifo_peek(&opened->queue->messages, &message)) {
		result = message;
		if (take)
			kfifo_skip(&opened->queue->messages);
	} else if (opened->bell && opened->bell->rung) {
		result = CESR_MPM_FIRST_BELL + (opened->bell - mpm->bells);
		opened->bell->rung = !take;
	}
	spin_unlock_irq(&mpm->fifo_lock);
	return result;
}

static ssize_t fifo_read(struct file *file, char __user *buffer, size_t count, loff_t *position)
{
	struct mpm_file *opened = file->private_data;
	wait_queue_head_t *readers = readers_of(opened);
	u32 __user *word = (u32 __user *)buffer;
	int message;

	if (!readers || count < sizeof(*word))
		return -EINVAL;
	/* Try the buffer first, so that a bad address loses no message. */
	if (clear_user(word, sizeof(*word)))
		return -EFAULT;

	while ((message = next_message(opened, true)) == -EAGAIN && !(file->f_flags & O_NONBLOCK))
		if (wait_event_interruptible(*readers, next_message(opened, false) != -EAGAIN))
			return -ERESTARTSYS;
	if (message < 0)
		return message;
	return put_user(message, word) ? -EFAULT : sizeof(*word);
}

static __poll_t fifo_poll(struct file *file, poll_table *table)
{
	struct mpm_file *opened = file->private_data;
	wait_queue_head_t *readers = readers_of(opened);
	int message;

	if (!readers)
		return EPOLLERR;
	poll_wait(file, readers, table);
	message = next_message(opened, false);
	if (message < 0 && message != -EAGAIN)
		return EPOLLERR | EPOLLHUP;
	return message >= 0 ? EPOLLIN | EPOLLRDNORM : 0;
}

const struct file_operations mpm_fifo_operations = {
	.owner = THIS_MODULE,
	.open = mpm_open,
	.release = mpm_release,
	.read = fifo_read,
	.poll = fifo_poll,
	.mmap = mpm_mmap,
	.unlocked_ioctl = fifo_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
