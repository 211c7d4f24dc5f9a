// SPDX-License-Identifier: GPL-2.0
/* Has the FIFOs emptied by their interrupt while that works, and by polling otherwise. */

/*
 * A VME interrupt line that nobody clears takes a whole CPU for ever, and Linux does not stop it,
 * because the bridge's driver calls every interrupt handled. Our own handler is not even called if
 * the vector is wrong. So a second handler, the guard, shares the bridge's PCI interrupt and sees
 * them all. A thread makes every change between interrupts and polling.
 */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/interrupt.h>
#include <linux/kthread.h>
#include <linux/sched.h>

#include "bridge.h"
#include "messages.h"
#include "mpm.h"
#include "receiver.h"
#include "vme_bridge.h"

/* Emptying full FIFOs takes a third as many interrupts as this. */
#define MOST_FRUITLESS	100
/* An interrupt that has not come after this time is taken to be absent. */
#define PATIENCE	HZ

static const char by_choice[] = "irq_level is 0";
static const char vector_taken[] =
	"no interrupt: another driver has this irq_level and irq_vector";
static const char no_interrupt[] =
	"no interrupt came for a message; check irq_level, and the FIFO board's jumpers for each of our ports";
static const char wrong_vector[] =
	"wrong vector: the interrupt comes with another vector than irq_vector, which Linux has logged as spurious";
static const char stuck_line[] =
	"stuck line: the interrupt stays on when our FIFOs have been read; give each computer its own irq_level, list in ports every port that is wired to it, and check the FIFO board";

/* The FIFOs are emptied at once, because the board may assert its line until they are empty. */
static void fifo_interrupt(int level, int vector, void *data)
{
	struct mpm *mpm = data;
	struct mpm_receiver *receiver = &mpm->receiver;

	atomic_long_inc(&mpm->interrupts);
	if (mpm_empty_fifos(mpm, MPM_FEW_ROUNDS) > 0) {
		atomic_set(&receiver->fruitless, 0);
		atomic_set(&receiver->fruitless_with_vector, 0);
	} else {
		atomic_inc(&receiver->fruitless_with_vector);
	}
}

/* In a storm no thread may get to run, so the guard disables the whole PCI interrupt first. */
static irqreturn_t guard_interrupt(int irq, void *data)
{
	struct mpm *mpm = data;
	struct mpm_receiver *receiver = &mpm->receiver;

	if (mpm_bridge_level_is_asserted(mpm, mpm->config.irq_level) &&
	    atomic_inc_return(&receiver->fruitless) >= MOST_FRUITLESS &&
	    !atomic_xchg(&receiver->tripped, 1)) {
		disable_irq_nosync(irq);
		wake_up(&receiver->wake);
	}
	return IRQ_NONE;
}

static int start_interrupt(struct mpm *mpm)
{
	int error;

	atomic_set(&mpm->receiver.fruitless, 0);
	atomic_set(&mpm->receiver.fruitless_with_vector, 0);
	error = request_irq(mpm->bridge.irq, guard_interrupt, IRQF_SHARED, KBUILD_MODNAME, mpm);
	if (error)
		return error;
	/* The VME core changes and reads a vector's handler without a common lock. */
	disable_irq(mpm->bridge.irq);
	error = vme_irq_request(mpm->vdev, mpm->config.irq_level, mpm->config.irq_vector,
				fifo_interrupt, mpm);
	if (error)
		free_irq(mpm->bridge.irq, mpm);
	if (atomic_xchg(&mpm->receiver.tripped, 0))
		enable_irq(mpm->bridge.irq);
	enable_irq(mpm->bridge.irq);
	return error;
}

static void stop_interrupt(struct mpm *mpm)
{
	disable_irq(mpm->bridge.irq);
	vme_irq_free(mpm->vdev, mpm->config.irq_level, mpm->config.irq_vector);
	free_irq(mpm->bridge.irq, mpm);
	if (atomic_xchg(&mpm->receiver.tripped, 0))
		enable_irq(mpm->bridge.irq);
	enable_irq(mpm->bridge.irq);
}

static void start_polling(struct mpm *mpm, const char *reason)
{
	WRITE_ONCE(mpm->receiver.polling, reason);
	if (reason != by_choice)
		dev_warn(&mpm->vdev->dev, "polling: %s\n", reason);
}

static void give_up_interrupt(struct mpm *mpm, const char *reason)
{
	stop_interrupt(mpm);
	start_polling(mpm, reason);
}

/* Finds out why the guard has tripped, while the PCI interrupt is still disabled. */
static void end_storm(struct mpm *mpm)
{
	struct mpm_receiver *receiver = &mpm->receiver;
	u32 level = mpm->config.irq_level;
	bool stuck;

	synchronize_irq(mpm->bridge.irq);
	/* Where handlers are threads, the guard may run just before each of another driver's. */
	if (READ_ONCE(mpm->vdev->bridge->irq[level - 1].count) > 1 &&
	    !mpm_bridge_level_is_asserted(mpm, level)) {
		atomic_set(&receiver->fruitless, 0);
		atomic_set(&receiver->tripped, 0);
		enable_irq(mpm->bridge.irq);
		return;
	}
	/* If our FIFOs were the cause, but our handler was never called, the vector is wrong. */
	stuck = atomic_read(&receiver->fruitless_with_vector) ||
		mpm_empty_fifos(mpm, MPM_ALL_ROUNDS) <= 0 ||
		mpm_bridge_level_is_asserted(mpm, level);
	mpm_bridge_turn_level_off(mpm, level);
	give_up_interrupt(mpm, stuck ? stuck_line : wrong_vector);
}

/* Sleeps for @time, or until the guard trips and that has been dealt with. */
static void guard_for(struct mpm *mpm, long time)
{
	struct mpm_receiver *receiver = &mpm->receiver;

	wait_event_idle_timeout(receiver->wake,
				atomic_read(&receiver->tripped) || kthread_should_stop(), time);
	if (atomic_read(&receiver->tripped))
		end_storm(mpm);
}

/* The ports are tried one at a time, since one port's interrupt would empty all our FIFOs. */
static void prove_interrupt(struct mpm *mpm)
{
	unsigned long ports = mpm->config.ports;
	int ticks;
	u32 port;

	for_each_set_bit(port, &ports, CESR_MPM_PORTS) {
		mpm_take_ports_heard(mpm);
		mpm_send(mpm, BIT(port), MPM_TRIAL_MESSAGE);
		for (ticks = 0; !(mpm_take_ports_heard(mpm) & BIT(port)); ticks++) {
			if (ticks == PATIENCE)
				give_up_interrupt(mpm, no_interrupt);
			else
				guard_for(mpm, 1);
			if (mpm->receiver.polling) {
				mpm_empty_fifos(mpm, MPM_ALL_ROUNDS);
				return;
			}
		}
	}
}

/*
 * Returns those of our ports that have messages, or -EIO. The lock keeps a dead board's errors from
 * hiding whether somebody's cycle to a card was answered.
 */
static int waiting_ports(struct mpm *mpm)
{
	int status;

	rt_mutex_lock(&mpm->bus_lock);
	status = mpm_fifo_status(mpm);
	rt_mutex_unlock(&mpm->bus_lock);
	return status < 0 ? status : (int)(status & mpm->config.ports);
}

/* Returns when the thread must end or must poll. It takes no message from the FIFOs. */
static void watch_interrupt(struct mpm *mpm)
{
	long interrupts;
	bool waiting;

	while (!kthread_should_stop() && !mpm->receiver.polling) {
		interrupts = atomic_long_read(&mpm->interrupts);
		waiting = waiting_ports(mpm) > 0;
		guard_for(mpm, PATIENCE);
		if (waiting && !kthread_should_stop() && !mpm->receiver.polling &&
		    atomic_long_read(&mpm->interrupts) == interrupts && waiting_ports(mpm) > 0)
			give_up_interrupt(mpm, no_interrupt);
	}
}

static void poll_fifos(struct mpm *mpm)
{
	unsigned long pause = mpm->config.poll_us;
	int result = 0;

	while (!kthread_should_stop()) {
		if (result != -EIO || waiting_ports(mpm) >= 0)
			result = mpm_empty_fifos(mpm, MPM_ALL_ROUNDS);
		/* A board that is dead, or that never gets empty, must not keep the bus busy. */
		if (result < 0)
			schedule_timeout_idle(result == -EIO ? HZ / 4 : HZ / 20);
		else
			usleep_range_state(pause, pause + pause / 4, TASK_IDLE);
	}
}

static int receive(void *data)
{
	struct mpm *mpm = data;

	/* The thread stands in for an interrupt, so ordinary programs must not delay it. */
	sched_set_fifo_low(current);
	if (!mpm->config.irq_level)
		start_polling(mpm, by_choice);
	else if (start_interrupt(mpm))
		start_polling(mpm, vector_taken);
	else
		prove_interrupt(mpm);
	mpm_set_delivering(mpm, true);
	complete(&mpm->receiver.started);

	watch_interrupt(mpm);
	if (mpm->receiver.polling)
		poll_fifos(mpm);
	else
		stop_interrupt(mpm);
	mpm_set_delivering(mpm, false);
	return 0;
}

int mpm_start_receiver(struct mpm *mpm)
{
	struct mpm_receiver *receiver = &mpm->receiver;
	struct task_struct *thread;

	WRITE_ONCE(receiver->polling, NULL);
	init_waitqueue_head(&receiver->wake);
	init_completion(&receiver->started);
	thread = kthread_run(receive, mpm, KBUILD_MODNAME);
	if (IS_ERR(thread))
		return PTR_ERR(thread);
	receiver->thread = thread;
	wait_for_completion(&receiver->started);
	return 0;
}

void mpm_stop_receiver(struct mpm *mpm)
{
	if (mpm->receiver.thread)
		kthread_stop(mpm->receiver.thread);
	mpm->receiver.thread = NULL;
}
