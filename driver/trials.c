// SPDX-License-Identifier: GPL-2.0
/* Tries the boards and our ports before we join, without harm to computers that use the memory. */

/* A problem's text starts with the name of a line of 'mpmctl selftest', which shows it there. */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/swab.h>

#include "bus.h"
#include "messages.h"
#include "mpm.h"
#include "place.h"
#include "trials.h"

/* The RAM's first word is "CESR" once a database has been loaded. */
#define DATABASE_MAGIC	0x43455352
/* A live computer empties its FIFOs within this time, even if its interrupt has just failed. */
#define PORT_WAIT_MS	2500
#define PORT_POLL_MS	2
#define PORT_SENDS	8
#define PORT_ROUNDS	3

static const char swapped_bytes[] =
	"byte-order: the bytes of each word arrive reversed; turn off byte swapping in the firmware and in the boards' jumpers";
static const char lost_message[] =
	"messages: a message to our own ports does not come back; check fifo_write, fifo_status, fifo_read and the FIFO board";

static int report(char *problem, const char *text)
{
	strscpy(problem, text, MPM_PROBLEM_SIZE);
	return -EIO;
}

static int report_missing(struct mpm *mpm, int board, char *problem)
{
	static const char * const titles[MPM_BOARDS] = { "RAM", "semaphore", "FIFO" };
	static const char * const parameters[MPM_BOARDS] = {
		"ram_base, ram_size", "semaphore_base, ram_size", "fifo_base, fifo_status",
	};
	struct mpm_region *region = &mpm->regions[board];

	snprintf(problem, MPM_PROBLEM_SIZE,
		 "boards: the %s board does not answer at A%u %#x to %#x; check the crate's power, %s, address_bits, address_modifier and the board's address jumpers",
		 titles[board], mpm->config.address_bits, region->base,
		 region->base + region->size - 1, parameters[board]);
	return -EIO;
}

static int try_ram(struct mpm *mpm, char *problem)
{
	u32 first, last;

	if (mpm_read(mpm, MPM_RAM, 0, &first) ||
	    mpm_read(mpm, MPM_RAM, mpm->config.ram_size - 4, &last))
		return report_missing(mpm, MPM_RAM, problem);
	return first == swab32(DATABASE_MAGIC) ? report(problem, swapped_bytes) : 0;
}

/*
 * A board that is too small would leave every attempt beyond its end in doubt for ever. The only
 * way to try a semaphore is to take it, so this takes one that the library never uses.
 */
static bool last_semaphores_answer(struct mpm *mpm)
{
	u32 address = mpm->config.ram_size - MPM_WINDOW_ALIGN / 2 + 4 * mpm->config.home_port;
	u32 value;

	return !mpm_read(mpm, MPM_SEMAPHORES, address, &value) &&
	       (value & 1 || !mpm_write(mpm, MPM_SEMAPHORES, address, 0));
}

/* The trial uses the semaphore that follows the sentinels, which nobody ever holds. */
static int try_semaphores(struct mpm *mpm, char *problem)
{
	u32 address = mpm_ledger_address(mpm->config.home_port) + 4 * MPM_SENTINELS;
	u32 first, second;

	if (mpm_write(mpm, MPM_SEMAPHORES, address, 0) ||
	    mpm_read(mpm, MPM_SEMAPHORES, address, &first) ||
	    mpm_read(mpm, MPM_SEMAPHORES, address, &second) ||
	    mpm_write(mpm, MPM_SEMAPHORES, address, 0))
		return report_missing(mpm, MPM_SEMAPHORES, problem);
	if (~first & second & 1)
		return last_semaphores_answer(mpm) ? 0 :
		       report_missing(mpm, MPM_SEMAPHORES, problem);
	if (swab32(~first & second) & 1)
		return report(problem, swapped_bytes);
	return report(problem,
		      "semaphores: a clear semaphore does not read as 0 and then as 1; check semaphore_base and the semaphore board");
}

/* Puts a message in the FIFO of each of @ports. Returns those that are then emptied, or -EIO. */
static int ports_emptied(struct mpm *mpm, int ports)
{
	int unseen = ports, status = ports;
	int sends, waited;

	/* A FIFO that was never seen to hold the message may just be broken. */
	for (sends = 0; unseen && sends < PORT_SENDS; sends++) {
		mpm_send(mpm, unseen, MPM_TRIAL_MESSAGE);
		unseen &= ~max(mpm_fifo_status(mpm), 0);
	}
	if (unseen)
		return -EIO;
	for (waited = 0; waited < PORT_WAIT_MS && !(ports & ~status); waited += PORT_POLL_MS) {
		usleep_range(PORT_POLL_MS * USEC_PER_MSEC, PORT_POLL_MS * USEC_PER_MSEC + 100);
		status = mpm_fifo_status(mpm);
		if (status < 0)
			return status;
	}
	return ports & ~status;
}

/*
 * Every release of this driver keeps its FIFOs empty for as long as its computer lives. So we put a
 * message in each, and watch whether it goes. Reading a FIFO could steal a live computer's message.
 */
static int try_ports(struct mpm *mpm, char *problem)
{
	int ports = mpm_ports_with_ledgers(mpm);
	int emptied = ports, round;

	if (ports < 0)
		return report_missing(mpm, MPM_RAM, problem);
	/* A reset empties the FIFOs too, but only once. */
	for (round = 0; emptied > 0 && round < PORT_ROUNDS; round++)
		emptied = ports_emptied(mpm, ports);
	if (emptied <= 0)
		return emptied ? report(problem, lost_message) : 0;
	snprintf(problem, MPM_PROBLEM_SIZE,
		 "ports: another computer is using port %d; give each computer its own ports, and load the module again",
		 ffs(emptied) - 1);
	return -EBUSY;
}

/* Whatever waits in our FIFOs is from before we joined, and is discarded. */
static int try_messages(struct mpm *mpm, char *problem)
{
	if (mpm_empty_fifos(mpm, MPM_ALL_ROUNDS) < 0)
		return report(problem, lost_message);
	mpm_take_ports_heard(mpm);
	mpm_send(mpm, mpm->config.ports, MPM_TRIAL_MESSAGE);
	if (mpm_empty_fifos(mpm, MPM_ALL_ROUNDS) < 0 ||
	    mpm_take_ports_heard(mpm) != mpm->config.ports)
		return report(problem, lost_message);
	return 0;
}

int mpm_run_trials(struct mpm *mpm, char *problem)
{
	int error = try_ram(mpm, problem) ?: try_semaphores(mpm, problem);

	if (!error && mpm_fifo_status(mpm) < 0)
		error = report_missing(mpm, MPM_FIFO, problem);
	return error ?: try_ports(mpm, problem) ?: try_messages(mpm, problem);
}
