// SPDX-License-Identifier: GPL-2.0
/* Keeps the ledgers in the RAM, from which a rebooted computer learns what semaphores it held. */

/*
 * The semaphore board does not record who took a semaphore. So a computer lists a semaphore in its
 * ledger from before it takes it until after it has cleared it. While the semaphore is being taken
 * or given back, its entry is marked as in doubt. If a failure leaves the entry so, only the other
 * computers' ledgers can tell who holds the semaphore. uapi/cesr_mpm.h gives a ledger's format.
 */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/random.h>

#include "bus.h"
#include "ledger.h"
#include "mpm.h"
#include "place.h"
#include "vme.h"

#define ENTRY_MARKS	3
#define SETTLE_ATTEMPTS	16

static u32 entry_address(u32 port, u32 slot)
{
	return mpm_ledger_address(port) + 8 + 4 * slot;
}

static u32 entry_count(u32 state)
{
	return min_t(u32, state & 0xffff, CESR_MPM_LEDGER_ENTRIES);
}

struct mpm_slot *mpm_find_slot(struct mpm *mpm, u32 address)
{
	struct mpm_slot *slot;

	for (slot = mpm->slots; slot < mpm->slots + mpm->slot_count; slot++)
		if (slot->state != MPM_SLOT_FREE && slot->address == address)
			return slot;
	return NULL;
}

struct mpm_slot *mpm_allocate_slot(struct mpm *mpm)
{
	u32 number = 0;

	while (number < mpm->slot_count && mpm->slots[number].state != MPM_SLOT_FREE)
		number++;
	if (number == CESR_MPM_LEDGER_ENTRIES)
		return NULL;
	mpm->slot_count = max(mpm->slot_count, number + 1);
	return &mpm->slots[number];
}

/* No semaphore, state word or entry is ever all ones, so that value is always a failure. */
static int read_valid(struct mpm *mpm, enum mpm_region_kind board, u32 offset, u32 *value)
{
	return mpm_read(mpm, board, offset, value) ?:
	       *value == MPM_NO_ANSWER ? mpm_count_failure(mpm) : 0;
}

int mpm_test_and_set(struct mpm *mpm, u32 address)
{
	u32 value;

	return read_valid(mpm, MPM_SEMAPHORES, address, &value) ?: (int)(value & 1);
}

int mpm_ledger_write(struct mpm *mpm, u32 slot, u32 entry)
{
	return mpm_write(mpm, MPM_RAM, entry_address(mpm->config.home_port, slot), entry);
}

int mpm_ledger_announce(struct mpm *mpm, u32 slot, u32 entry)
{
	mpm->ledger_changes++;
	return mpm_write_with_state_word(mpm, entry_address(mpm->config.home_port, slot), entry,
					 (u32)mpm->ledger_changes << 16 | mpm->slot_count);
}

/* Sets @state to the state word of the ledger of @port, or to 0 if that port has no ledger. */
static int read_state(struct mpm *mpm, u32 port, u32 *state)
{
	u32 magic;
	int error = mpm_read(mpm, MPM_RAM, mpm_ledger_address(port), &magic);

	*state = 0;
	if (error || magic != CESR_MPM_LEDGER_MAGIC)
		return error;
	return read_valid(mpm, MPM_RAM, mpm_state_word_address(port), state);
}

/* What the other ledgers say of a semaphore. The claims are listed from the weakest up. */
enum claim { UNCLAIMED, IN_DOUBT_ELSEWHERE, SETTLING_ON_LOWER_PORT, HELD_ELSEWHERE };

static enum claim claim_of(struct mpm *mpm, u32 port, u32 entry, u32 address)
{
	if (!entry || (entry & ~ENTRY_MARKS) != address)
		return UNCLAIMED;
	if ((entry & ENTRY_MARKS) == CESR_MPM_ENTRY_HELD)
		return HELD_ELSEWHERE;
	if ((entry & ENTRY_MARKS) == CESR_MPM_ENTRY_SETTLING && port < mpm->config.home_port)
		return SETTLING_ON_LOWER_PORT;
	return IN_DOUBT_ELSEWHERE;
}

/*
 * Searches the other ledgers for the semaphore at @address, and returns their claim or an error.
 * @states gets the state word that each ledger had before it was searched.
 */
static int search_other_ledgers(struct mpm *mpm, u32 address, u32 *states)
{
	u32 home = mpm->config.home_port;
	enum claim claim = UNCLAIMED;
	u32 port, slot, entry;
	int error;

	for (port = 0; port < CESR_MPM_PORTS; port++) {
		error = read_state(mpm, port, &states[port]);
		if (error)
			return error;
		for (slot = 0; port != home && slot < entry_count(states[port]); slot++) {
			error = read_valid(mpm, MPM_RAM, entry_address(port, slot), &entry);
			if (error)
				return error;
			claim = max(claim, claim_of(mpm, port, entry, address));
		}
	}
	return claim;
}

/*
 * Returns the other ledgers' claim, or an error. UNCLAIMED means that the semaphore is set and that
 * we may clear it: either we have just taken it, or it was set and nobody lists it.
 */
static int take_if_unclaimed(struct mpm *mpm, u32 address)
{
	u32 states[CESR_MPM_PORTS], state, port;
	int result = search_other_ledgers(mpm, address, states);

	if (result != UNCLAIMED)
		return result;
	result = mpm_test_and_set(mpm, address);
	if (result <= 0)
		return result ?: UNCLAIMED;
	/* Whoever has taken the semaphore since the search has changed a state word first. */
	for (port = 0; port < CESR_MPM_PORTS; port++) {
		result = read_state(mpm, port, &state);
		if (result || state != states[port])
			return result ?: -EAGAIN;
	}
	return UNCLAIMED;
}

int mpm_ledger_settle(struct mpm *mpm, u32 slot, u32 address)
{
	int claim = mpm_ledger_announce(mpm, slot, address | CESR_MPM_ENTRY_SETTLING) ?:
		    take_if_unclaimed(mpm, address);
	int attempt;

	/* Programs that wait for this very semaphore keep changing their ledgers. */
	for (attempt = 1; attempt < SETTLE_ATTEMPTS; attempt++) {
		if (claim != -EAGAIN && claim != IN_DOUBT_ELSEWHERE)
			break;
		usleep_range(20, 200);
		claim = take_if_unclaimed(mpm, address);
	}
	switch (claim) {
	case UNCLAIMED:
		return mpm_write(mpm, MPM_SEMAPHORES, address, 0) ?: mpm_ledger_write(mpm, slot, 0);
	case HELD_ELSEWHERE:
		return mpm_ledger_write(mpm, slot, 0) ?: 1;
	case SETTLING_ON_LOWER_PORT:
		/*
		 * Each would wait for the other's entry, so the higher port erases its own. It must
		 * still look again, because the lower may have just left the semaphore to us.
		 */
		return mpm_ledger_write(mpm, slot, 0) ?: -EBUSY;
	case IN_DOUBT_ELSEWHERE:
		return -EBUSY;
	default:
		return claim;
	}
}

/*
 * Gives a slot to an old entry in the ledger of @port. Even one that is marked as held is in doubt:
 * a reset may have cleared its semaphore since, and another computer may then have taken it.
 */
static int adopt_entry(struct mpm *mpm, u32 port, u32 old_slot)
{
	bool at_home = port == mpm->config.home_port;
	struct mpm_slot *slot;
	u32 entry, address;
	int error;

	error = read_valid(mpm, MPM_RAM, entry_address(port, old_slot), &entry);
	address = entry & ~ENTRY_MARKS;
	if (error || !(entry & ENTRY_MARKS) || address >= mpm->config.ram_size)
		return error;
	if (!mpm_find_slot(mpm, address)) {
		/* The home ledger's state word still counts the entry, so the entry stays put. */
		slot = at_home ? &mpm->slots[old_slot] : mpm_allocate_slot(mpm);
		if (!slot)
			return -ENOSPC;
		*slot = (struct mpm_slot){ .state = MPM_SLOT_IN_DOUBT, .address = address };
		if (at_home) {
			mpm->slot_count = old_slot + 1;
			return 0;
		}
		error = mpm_ledger_announce(mpm, slot - mpm->slots,
					    address | CESR_MPM_ENTRY_SETTLING);
	}
	return error ?: mpm_write(mpm, MPM_RAM, entry_address(port, old_slot), 0);
}

static int adopt_entries(struct mpm *mpm, u32 port, u32 count)
{
	int error = 0;
	u32 slot;

	for (slot = 0; !error && slot < count; slot++)
		error = adopt_entry(mpm, port, slot);
	return error;
}

/*
 * A computer that still believes the ledger to be its own knows its state word, and so will notice
 * this one. It is random, so that two computers that join at the same moment notice each other.
 */
static u32 new_state_word(u32 old)
{
	u32 changes = (old >> 16) + 1 + get_random_u32() % U16_MAX;

	return changes << 16 | entry_count(old);
}

/*
 * If the RAM alone has lost its contents, our slots are the only record of what we held. They are
 * then kept, with empty entries until each is settled. Otherwise the ledger knows better.
 */
static int keep_or_drop_slots(struct mpm *mpm, bool keep)
{
	int error = 0;
	u32 slot;

	if (!keep) {
		memset(mpm->slots, 0, sizeof(mpm->slots));
		mpm->slot_count = 0;
	}
	for (slot = 0; !error && slot < mpm->slot_count; slot++) {
		mpm->slots[slot].owner = NULL;
		if (mpm->slots[slot].state != MPM_SLOT_FREE)
			mpm->slots[slot].state = MPM_SLOT_IN_DOUBT;
		error = mpm_ledger_write(mpm, slot, 0);
	}
	return error;
}

int mpm_ledger_take_over(struct mpm *mpm)
{
	unsigned long ports = mpm->config.ports;
	int old_ledgers = mpm_ports_with_ledgers(mpm);
	int semaphores_kept = mpm_set_sentinels(mpm);
	u32 home = mpm->config.home_port;
	u32 states[CESR_MPM_PORTS] = {};
	int error;
	u32 port;

	if (old_ledgers < 0 || semaphores_kept < 0)
		return -EIO;
	error = keep_or_drop_slots(mpm, semaphores_kept && !(old_ledgers & BIT(home)));
	for_each_set_bit(port, &ports, CESR_MPM_PORTS) {
		if (!error && old_ledgers & BIT(port))
			error = read_valid(mpm, MPM_RAM, mpm_state_word_address(port),
					   &states[port]);
		states[port] = new_state_word(states[port]);
	}
	mpm->ledger_changes = states[home] >> 16;
	error = error ?: mpm_take_place(mpm, states, old_ledgers) ?:
		adopt_entries(mpm, home, entry_count(states[home]));
	for_each_set_bit(port, &ports, CESR_MPM_PORTS)
		if (!error && port != home)
			error = adopt_entries(mpm, port, entry_count(states[port]));
	return error;
}
