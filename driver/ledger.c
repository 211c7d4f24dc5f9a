// SPDX-License-Identifier: GPL-2.0
/*
 * The ledgers in the RAM, by which a computer that has rebooted finds the semaphores it had.
 *
 * A semaphore is listed from before it is read until after it is cleared. While it is being taken
 * or given back its entry is in doubt, and only the other ledgers can tell whose it is.
 *
 * Callers hold ledger_lock, or have the device to themselves.
 */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/device.h>

#include "mpm.h"
#include "vme.h"

#define ENTRY_MARKS	(CESR_MPM_ENTRY_IN_DOUBT | CESR_MPM_ENTRY_HELD)
#define SETTLE_ATTEMPTS	200

static u32 state_at(u32 port)
{
	return mpm_ledger(port) + 4;
}

static u32 entry_at(u32 port, u32 slot)
{
	return mpm_ledger(port) + 8 + 4 * slot;
}

static u32 entries_in(u32 state)
{
	return min_t(u32, state & 0xffff, CESR_MPM_LEDGER_ENTRIES);
}

/* 0 if it was free and is now ours, 1 if it was taken, or an error. */
int mpm_test_and_set(struct mpm *mpm, u32 address)
{
	u32 value = mpm_read(&mpm->boards[MPM_SEMAPHORES], address);

	return value == MPM_NO_ANSWER ? mpm_failed(mpm) : value & 1;
}

int mpm_ledger_write(struct mpm *mpm, u32 slot, u32 entry)
{
	return mpm_write_checked(&mpm->boards[MPM_RAM], entry_at(mpm->config.home_port, slot),
				 entry);
}

/* Lists a semaphore that is about to be read. */
int mpm_ledger_announce(struct mpm *mpm, u32 slot, u32 address)
{
	struct mpm_board *ram = &mpm->boards[MPM_RAM];
	u32 errors = mpm_bus_errors(ram);
	u32 port = mpm->config.home_port;

	mpm_write(ram, entry_at(port, slot), address | CESR_MPM_ENTRY_IN_DOUBT);
	mpm_write(ram, state_at(port), (u32)++mpm->ledger_changes << 16 | mpm->slots_used);
	return mpm_confirm(ram, errors);
}

/* The state word of a port's ledger; 0 if it has none. */
static int read_state(struct mpm *mpm, u32 port, u32 *state)
{
	struct mpm_board *ram = &mpm->boards[MPM_RAM];
	u32 magic;
	int error;

	*state = 0;
	error = mpm_read_checked(ram, mpm_ledger(port), &magic);
	if (error || magic != CESR_MPM_LEDGER_MAGIC)
		return error;
	return mpm_read_checked(ram, state_at(port), state);
}

/* The marks that entries other than @own have for @address, or an error. */
static int others_marks(struct mpm *mpm, u32 own, u32 address, u32 *states)
{
	u32 port, slot, entry;
	int marks = 0, error;

	for (port = 0; port < CESR_MPM_PORTS; port++) {
		error = read_state(mpm, port, &states[port]);
		for (slot = 0; !error && slot < entries_in(states[port]); slot++) {
			error = mpm_read_checked(&mpm->boards[MPM_RAM], entry_at(port, slot),
						 &entry);
			if (entry_at(port, slot) != own && (entry & ~ENTRY_MARKS) == address)
				marks |= entry & ENTRY_MARKS;
		}
		if (error)
			return error;
	}
	return marks;
}

/* 1 if the semaphore is certainly ours now, 0 if certainly not, -EAGAIN, or another error. */
static int is_ours(struct mpm *mpm, u32 own, u32 address)
{
	u32 states[CESR_MPM_PORTS], state, port;
	int marks, taken, error;

	marks = others_marks(mpm, own, address, states);
	if (marks < 0)
		return marks;
	if (marks)
		return marks & CESR_MPM_ENTRY_HELD ? 0 : -EAGAIN;

	taken = mpm_test_and_set(mpm, address);
	if (taken <= 0)
		return taken ?: 1;
	/* If nobody has announced anything since, then nobody else can have taken it. */
	for (port = 0; port < CESR_MPM_PORTS; port++) {
		error = read_state(mpm, port, &state);
		if (error || state != states[port])
			return error ?: -EAGAIN;
	}
	return 1;
}

/* Clears the semaphore of an entry in doubt unless it is another's, and erases the entry. */
int mpm_ledger_settle(struct mpm *mpm, u32 port, u32 slot, u32 address)
{
	int attempt, ours = -EAGAIN;

	for (attempt = 0; attempt < SETTLE_ATTEMPTS && ours == -EAGAIN; attempt++) {
		if (attempt)
			usleep_range(500, 1500);
		ours = is_ours(mpm, entry_at(port, slot), address);
	}
	if (ours == -EAGAIN)
		dev_warn(&mpm->vdev->dev, "cannot tell whose semaphore %#x is; leaving it\n",
			 address);
	else if (ours < 0)
		return ours;
	else if (ours && mpm_write_checked(&mpm->boards[MPM_SEMAPHORES], address, 0))
		return -EIO;
	return mpm_write_checked(&mpm->boards[MPM_RAM], entry_at(port, slot), 0);
}

/* Counts what it frees in @freed. */
static int recover_entry(struct mpm *mpm, u32 port, u32 slot, u32 *freed)
{
	struct mpm_board *ram = &mpm->boards[MPM_RAM];
	u32 entry, address;
	int error;

	error = mpm_read_checked(ram, entry_at(port, slot), &entry);
	address = entry & ~ENTRY_MARKS;
	if (error || address >= ram->size)
		return error;
	if ((entry & ENTRY_MARKS) == CESR_MPM_ENTRY_IN_DOUBT)
		return mpm_ledger_settle(mpm, port, slot, address);
	if ((entry & ENTRY_MARKS) != CESR_MPM_ENTRY_HELD)
		return 0;

	++*freed;
	return mpm_write_checked(ram, entry_at(port, slot), address | CESR_MPM_ENTRY_IN_DOUBT) ?:
	       mpm_write_checked(&mpm->boards[MPM_SEMAPHORES], address, 0) ?:
	       mpm_write_checked(ram, entry_at(port, slot), 0);
}

/* Frees what this computer's ports held before, and leaves their ledgers empty. */
int mpm_ledger_recover(struct mpm *mpm)
{
	struct mpm_board *ram = &mpm->boards[MPM_RAM];
	unsigned long ports = mpm->config.ports;
	u32 port, slot, state, freed = 0;
	int error;

	for_each_set_bit(port, &ports, CESR_MPM_PORTS) {
		error = read_state(mpm, port, &state);
		for (slot = 0; !error && slot < entries_in(state); slot++)
			error = recover_entry(mpm, port, slot, &freed);
		if (port == mpm->config.home_port)
			mpm->ledger_changes = state >> 16;
		error = error ?: mpm_write_checked(ram, state_at(port), state & 0xffff0000) ?:
			mpm_write_checked(ram, mpm_ledger(port), CESR_MPM_LEDGER_MAGIC);
		if (error)
			return error;
	}
	if (freed)
		dev_info(&mpm->vdev->dev, "freed %u semaphores held before\n", freed);
	return 0;
}
