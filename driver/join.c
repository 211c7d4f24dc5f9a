// SPDX-License-Identifier: GPL-2.0
/* Joins the memory when the crate allows it, and again whenever we have lost our place in it. */

#include <linux/device.h>
#include <linux/sizes.h>

#include "join.h"
#include "ledger.h"
#include "messages.h"
#include "mpm.h"
#include "place.h"
#include "receiver.h"
#include "semaphore.h"
#include "trials.h"
#include "vme.h"
#include "window.h"

#define WATCH_JIFFIES	HZ

/* Stops all use of the memory, and writes nothing. No file may be using the memory. */
static void withdraw(struct mpm *mpm)
{
	mpm_stop_receiver(mpm);
	cancel_delayed_work_sync(&mpm->retry_work);
	mpm_leave_place(mpm, false);
}

static void shut_out_stale_files(struct mpm *mpm)
{
	down_write(&mpm->binding_lock);
	rt_mutex_lock(&mpm->bus_lock);
	mpm_unmap_all(mpm);
	rt_mutex_unlock(&mpm->bus_lock);
	up_write(&mpm->binding_lock);
	mpm_wake_all_readers(mpm);
}

static const char *take_over_problem(int error)
{
	if (error == -ESTALE)
		return "ports: we lost our place as we took it; see that no other computer has our ports";
	if (error == -ENOSPC)
		return "ports: their ledgers list more semaphores than one can hold; give fewer ports at first";
	return "boards: the ledgers of our ports could not be taken over; check the RAM board and the semaphore board";
}

static int take_over(struct mpm *mpm, char *problem)
{
	int error;

	/* The receiver starts first, so that a computer that tries our ports finds us alive. */
	error = mpm_start_receiver(mpm);
	if (!error) {
		mutex_lock(&mpm->ledger_lock);
		error = mpm_ledger_take_over(mpm);
		mutex_unlock(&mpm->ledger_lock);
	}
	if (error) {
		strscpy(problem, take_over_problem(error), MPM_PROBLEM_SIZE);
		withdraw(mpm);
		return -EIO;
	}
	mpm_give_back_ownerless(mpm);
	return 0;
}

static int join(struct mpm *mpm)
{
	char problem[MPM_PROBLEM_SIZE] = "";
	int error = mpm_run_trials(mpm, problem) ?: take_over(mpm, problem);
	bool is_news;

	rt_mutex_lock(&mpm->bus_lock);
	if (mpm->place.state == MPM_PLACE_LOST) {
		rt_mutex_unlock(&mpm->bus_lock);
		return -ESTALE;
	}
	is_news = strcmp(mpm->problem, problem);
	strscpy(mpm->problem, problem, sizeof(mpm->problem));
	/* A file that sees this must also see all that joining has set up. */
	smp_store_release(&mpm->joined, !error);
	rt_mutex_unlock(&mpm->bus_lock);

	if (!error)
		dev_info(&mpm->vdev->dev, "joined %u KiB at %#x, ports %#x, %s\n",
			 mpm->config.ram_size / SZ_1K, mpm->config.base[MPM_RAM], mpm->config.ports,
			 READ_ONCE(mpm->receiver.polling) ? "polled" : "interrupts");
	else if (is_news)
		dev_err(&mpm->vdev->dev, "%s\n", problem);
	return error;
}

static void watch(struct work_struct *work)
{
	struct mpm *mpm = container_of(to_delayed_work(work), struct mpm, watch_work);
	/* This is read first, so that a loss cannot make us join without withdrawing. */
	bool joined = READ_ONCE(mpm->joined);

	if (READ_ONCE(mpm->unbound))
		return;
	if (mpm_place_is_lost(mpm)) {
		shut_out_stale_files(mpm);
		withdraw(mpm);
	} else if (joined) {
		mpm_check_place(mpm, mpm->config.ports & ~BIT(mpm->config.home_port));
	} else if (join(mpm) == -EBUSY) {
		/* If we kept trying, we would take the ports as soon as their owner rebooted. */
		WRITE_ONCE(mpm->ports_are_taken, true);
		return;
	}
	queue_delayed_work(system_long_wq, &mpm->watch_work, WATCH_JIFFIES);
}

int mpm_start_joining(struct mpm *mpm)
{
	INIT_DELAYED_WORK(&mpm->watch_work, watch);
	/* Only the work ever joins, so that two attempts never overlap. */
	queue_delayed_work(system_long_wq, &mpm->watch_work, 0);
	flush_delayed_work(&mpm->watch_work);
	return READ_ONCE(mpm->ports_are_taken) ? -EBUSY : 0;
}

void mpm_stop_joining(struct mpm *mpm)
{
	cancel_delayed_work_sync(&mpm->watch_work);
	if (READ_ONCE(mpm->joined))
		mpm_give_back_all(mpm);
	cancel_delayed_work_sync(&mpm->retry_work);
	mpm_stop_receiver(mpm);
	/* A ledger that still lists something must stay, for the next computer on the port. */
	mpm_leave_place(mpm, !mpm_semaphores_held(mpm));
}
