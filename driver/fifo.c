// SPDX-License-Identifier: GPL-2.0
/*
 * The FIFO board. This computer's FIFOs are emptied as soon as they have anything, into a queue
 * for each port and a bell for each waiting client, so that a message wakes only whom it is for.
 */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/uaccess.h>

#include "mpm.h"
#include "vme.h"

#define PORT_BITS	GENMASK(CESR_MPM_PORTS - 1, 0)

static void deliver(struct mpm *mpm, u32 port, u16 message)
{
	struct mpm_queue *queue = &mpm->queues[port];
	struct mpm_bell *bell;

	atomic_long_inc(&mpm->messages_received);
	if (port == mpm->config.home_port && message >= CESR_MPM_FIRST_BELL) {
		bell = &mpm->bells[message - CESR_MPM_FIRST_BELL];
		bell->rung = true;
		wake_up_interruptible_poll(&bell->readers, EPOLLIN | EPOLLRDNORM);
	} else if (kfifo_put(&queue->messages, message)) {
		wake_up_interruptible_poll(&queue->readers, EPOLLIN | EPOLLRDNORM);
	} else {
		atomic_long_inc(&mpm->messages_dropped);
	}
}

/*
 * Takes a message from each of our FIFOs that has one, and throws it away unless told to @keep
 * it. Returns how many, or an error.
 */
static int take_round(struct mpm *mpm, bool keep)
{
	struct mpm_board *board = &mpm->boards[MPM_FIFO];
	unsigned long waiting, flags;
	int taken = 0;
	u32 port, word;

	spin_lock_irqsave(&mpm->fifo_lock, flags);
	word = mpm_read(board, mpm->config.fifo_status);
	waiting = word == MPM_NO_ANSWER ? 0 : word & mpm->config.ports;
	for_each_set_bit(port, &waiting, CESR_MPM_PORTS) {
		word = mpm_read(board, mpm->config.fifo_read + 4 * port);
		if (word == MPM_NO_ANSWER)
			break;
		if (keep)
			deliver(mpm, port, word % CESR_MPM_MESSAGES);
		taken++;
	}
	spin_unlock_irqrestore(&mpm->fifo_lock, flags);
	return word == MPM_NO_ANSWER ? mpm_failed(mpm) : taken;
}

/* A FIFO's worth at most, so that a busy sender cannot keep us here. */
static int empty_fifos(struct mpm *mpm, bool keep)
{
	int round, taken = 1;

	for (round = 0; round <= CESR_MPM_FIFO_DEPTH && taken > 0; round++)
		taken = take_round(mpm, keep);
	return min(taken, 0);
}

/* In hard interrupt context, since the board may hold its line until the FIFOs are empty. */
static void fifo_interrupt(int level, int vector, void *data)
{
	struct mpm *mpm = data;

	/* On a shared level, the VME core may clear this between its two looks at it. */
	if (!mpm)
		return;
	atomic_long_inc(&mpm->interrupts);
	empty_fifos(mpm, true);
}

static int poll_fifos(void *data)
{
	struct mpm *mpm = data;
	unsigned long pause = mpm->config.poll_us;

	while (!kthread_should_stop()) {
		/* The bridge may log every cycle that fails. */
		if (empty_fifos(mpm, true))
			schedule_timeout_idle(HZ / 4);
		else
			usleep_range_state(pause, pause + pause / 4, TASK_IDLE);
	}
	return 0;
}

void mpm_init_fifos(struct mpm *mpm)
{
	int i;

	spin_lock_init(&mpm->fifo_lock);
	for (i = 0; i < CESR_MPM_PORTS; i++) {
		INIT_KFIFO(mpm->queues[i].messages);
		init_waitqueue_head(&mpm->queues[i].readers);
	}
	for (i = 0; i < MPM_BELLS; i++)
		init_waitqueue_head(&mpm->bells[i].readers);
}

int mpm_start_fifos(struct mpm *mpm)
{
	/* What is there is from before we were. A processor finds its requests without it. */
	int error = empty_fifos(mpm, false);

	if (error)
		return error;
	if (mpm->config.irq_level)
		return vme_irq_request(mpm->vdev, mpm->config.irq_level, mpm->config.irq_vector,
				       fifo_interrupt, mpm);
	mpm->poller = kthread_run(poll_fifos, mpm, KBUILD_MODNAME);
	return PTR_ERR_OR_ZERO(mpm->poller);
}

void mpm_stop_fifos(struct mpm *mpm)
{
	if (!mpm->config.irq_level) {
		kthread_stop(mpm->poller);
		return;
	}
	vme_irq_free(mpm->vdev, mpm->config.irq_level, mpm->config.irq_vector);
	/* That waits for a running handler only if no other driver shares the level. */
	synchronize_rcu();
}

void mpm_wake_all(struct mpm *mpm)
{
	int i;

	for (i = 0; i < CESR_MPM_PORTS; i++)
		wake_up_interruptible_all(&mpm->queues[i].readers);
	for (i = 0; i < MPM_BELLS; i++)
		wake_up_interruptible_all(&mpm->bells[i].readers);
}

int mpm_fifos_not_empty(struct mpm *mpm, u32 *ports)
{
	u32 status, port;

	spin_lock_irq(&mpm->fifo_lock);
	status = mpm_read(&mpm->boards[MPM_FIFO], mpm->config.fifo_status);
	*ports = status & PORT_BITS;
	for (port = 0; port < CESR_MPM_PORTS; port++)
		if (!kfifo_is_empty(&mpm->queues[port].messages))
			*ports |= BIT(port);
	spin_unlock_irq(&mpm->fifo_lock);
	return status == MPM_NO_ANSWER ? mpm_failed(mpm) : 0;
}

static int fifo_send(struct mpm *mpm, const struct cesr_mpm_message __user *user)
{
	struct cesr_mpm_message request;
	int error;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if (request.ports > PORT_BITS || request.message >= CESR_MPM_MESSAGES ||
	    memchr_inv(request.reserved, 0, sizeof(request.reserved)))
		return -EINVAL;
	error = mpm_enter(mpm);
	if (error)
		return error;
	mpm_write(&mpm->boards[MPM_FIFO], mpm->config.fifo_write,
		  request.ports << 16 | request.message);
	atomic_long_inc(&mpm->messages_sent);
	/* Not with an interrupt: taking its cause away would leave nobody to acknowledge it. */
	if (!mpm->config.irq_level && request.ports & mpm->config.ports)
		error = empty_fifos(mpm, true);
	mpm_leave(mpm);
	return error;
}

static int fifo_listen(struct mpm_file *opened, const struct cesr_mpm_listen __user *user)
{
	struct mpm *mpm = opened->mpm;
	struct cesr_mpm_listen request;
	bool to_port, to_bell;
	int error = 0;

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
	if (READ_ONCE(mpm->unbound)) {
		error = -ENODEV;
	} else if (opened->queue || opened->bell) {
		error = -EBUSY;
	} else if (to_port) {
		WRITE_ONCE(opened->queue, &mpm->queues[request.number]);
	} else {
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
		return fifo_send(opened->mpm, (void __user *)argument);
	if (command == CESR_MPM_LISTEN)
		return fifo_listen(opened, (void __user *)argument);
	return mpm_ioctl(file, command, argument);
}

/* NULL until the file listens to something. */
static wait_queue_head_t *readers_of(struct mpm_file *opened)
{
	struct mpm_queue *queue = READ_ONCE(opened->queue);
	struct mpm_bell *bell = READ_ONCE(opened->bell);

	if (queue)
		return &queue->readers;
	return bell ? &bell->readers : NULL;
}

/* The file's next message, or -EAGAIN or -ENODEV. It is removed only if told to @take it. */
static int next_message(struct mpm_file *opened, bool take)
{
	struct mpm *mpm = opened->mpm;
	int result = -EAGAIN;
	u16 message;

	spin_lock_irq(&mpm->fifo_lock);
	if (READ_ONCE(mpm->unbound)) {
		result = -ENODEV;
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
	/* No message is taken for a caller who could not be given it. */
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
	if (message == -ENODEV)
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
