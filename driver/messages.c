// SPDX-License-Identifier: GPL-2.0
/* Sends messages, and moves those in this computer's FIFOs to the ports' queues and the bells. */

/*
 * Sorting the messages here means that each wakes only the program that it is meant for. No
 * register of the FIFO board ever reads as all ones, so a failure needs no other sign. These cycles
 * therefore need no bus_lock, and can be made in an interrupt.
 */

#include <linux/bitops.h>
#include <linux/io.h>
#include <linux/poll.h>

#include "messages.h"
#include "mpm.h"

static void __iomem *fifo_register(struct mpm *mpm, u32 offset)
{
	return mpm->windows[MPM_FIFO_WINDOW].mapping + offset;
}

void mpm_send(struct mpm *mpm, u32 ports, u32 message)
{
	iowrite32be(ports << 16 | message, fifo_register(mpm, mpm->config.fifo_write));
}

int mpm_fifo_status(struct mpm *mpm)
{
	u32 status = ioread32be(fifo_register(mpm, mpm->config.fifo_status));

	return status == MPM_NO_ANSWER ? mpm_count_failure(mpm) : (int)(status & MPM_ALL_PORTS);
}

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

/* Takes one message from each of our FIFOs that has any. Returns how many it took, or -EIO. */
static int take_one_from_each_fifo(struct mpm *mpm)
{
	int status = mpm_fifo_status(mpm);
	unsigned long waiting = status & mpm->config.ports;
	u32 port, word;

	if (status < 0)
		return status;
	for_each_set_bit(port, &waiting, CESR_MPM_PORTS) {
		word = ioread32be(fifo_register(mpm, mpm->config.fifo_read + 4 * port));
		if (word == MPM_NO_ANSWER)
			return mpm_count_failure(mpm);
		word %= CESR_MPM_MESSAGES;
		if (mpm->delivering)
			deliver(mpm, port, word);
		else if (word == MPM_TRIAL_MESSAGE)
			mpm->ports_heard |= BIT(port);
	}
	return hweight_long(waiting);
}

int mpm_empty_fifos(struct mpm *mpm, int rounds)
{
	int taken, total = 0;
	unsigned long flags;

	while (rounds--) {
		spin_lock_irqsave(&mpm->fifo_lock, flags);
		taken = take_one_from_each_fifo(mpm);
		spin_unlock_irqrestore(&mpm->fifo_lock, flags);
		if (taken <= 0)
			return taken ?: total;
		total += taken;
	}
	return -EBUSY;
}

void mpm_set_delivering(struct mpm *mpm, bool delivering)
{
	int i;

	spin_lock_irq(&mpm->fifo_lock);
	mpm->delivering = delivering;
	for (i = 0; i < CESR_MPM_PORTS; i++)
		kfifo_reset(&mpm->queues[i].messages);
	spin_unlock_irq(&mpm->fifo_lock);
}

u32 mpm_take_ports_heard(struct mpm *mpm)
{
	u32 ports;

	spin_lock_irq(&mpm->fifo_lock);
	ports = mpm->ports_heard;
	mpm->ports_heard = 0;
	spin_unlock_irq(&mpm->fifo_lock);
	return ports;
}

int mpm_fifos_not_empty(struct mpm *mpm, u32 *ports)
{
	int status;
	u32 port;

	spin_lock_irq(&mpm->fifo_lock);
	status = mpm_fifo_status(mpm);
	*ports = max(status, 0);
	for (port = 0; port < CESR_MPM_PORTS; port++)
		if (!kfifo_is_empty(&mpm->queues[port].messages))
			*ports |= BIT(port);
	spin_unlock_irq(&mpm->fifo_lock);
	return min(status, 0);
}

void mpm_init_messages(struct mpm *mpm)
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

void mpm_wake_all_readers(struct mpm *mpm)
{
	int i;

	for (i = 0; i < CESR_MPM_PORTS; i++)
		wake_up_interruptible_all(&mpm->queues[i].readers);
	for (i = 0; i < MPM_BELLS; i++)
		wake_up_interruptible_all(&mpm->bells[i].readers);
}
