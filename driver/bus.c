// SPDX-License-Identifier: GPL-2.0
/* Makes transfers, and finds out whether a bus error was theirs. */

/*
 * A failed read gives all ones, which may also be the word's value. A write is posted, so it fails
 * after the CPU has gone on. Only the bridge's record of errors can tell, and it holds just one.
 * Programs' mappings, our receiver and other drivers can all cause errors while we are on the bus,
 * so the record may be about something else, or may have lost our error behind another.
 */

#include <linux/io.h>
#include <linux/jiffies.h>

#include "bridge.h"
#include "bus.h"
#include "mpm.h"
#include "vme.h"
#include "window.h"

/* The bridge's identity can be read here, in the last 64 KiB of its own slot. */
#define OWN_SLOT_IDENTITY	0xf000

#define WARY_JIFFIES		(5 * HZ)

enum verdict { ANSWERED, FAILED, UNKNOWN };

static u32 word_offset(const struct mpm_transfer *transfer, u32 index)
{
	return transfer->offset + index * transfer->step;
}

static void __iomem *locate(struct mpm *mpm, enum mpm_region_kind kind, u32 offset)
{
	const struct mpm_region *region = &mpm->regions[kind];

	return region->window->mapping + mpm_aim_window(mpm, region, offset);
}

/*
 * Only the address bits that every kind of cycle drives are compared. That may take a stranger's
 * error for ours, but never ours for a stranger's.
 */
static bool is_error_of(struct mpm *mpm, const struct mpm_transfer *transfer,
			const struct mpm_bus_error *error)
{
	u32 base = mpm->regions[transfer->region].base;
	u32 i;

	for (i = 0; i < transfer->count && error->write == transfer->write; i++)
		if (!(((base + word_offset(transfer, i)) ^ error->address) & 0xfffc))
			return true;
	return false;
}

static bool take_error(struct mpm *mpm, struct mpm_bus_error *error, u32 reported)
{
	bool taken = mpm_bridge_take_error(mpm, error);

	if (taken || mpm_bridge_reported_errors(mpm) != reported)
		mpm->bridge.wary_until = get_jiffies_64() + WARY_JIFFIES;
	return taken;
}

/* Judges the cycles that have been completed since the count of reported errors was @reported. */
static enum verdict judge(struct mpm *mpm, const struct mpm_transfer *transfer, u32 reported)
{
	struct mpm_bus_error error = {};

	if (take_error(mpm, &error, reported) && is_error_of(mpm, transfer, &error))
		return FAILED;
	return error.overflow || mpm_bridge_reported_errors(mpm) != reported ? UNKNOWN : ANSWERED;
}

/* Stops at the first failure, since each costs a whole period of the bus timer. */
static enum verdict read_words(struct mpm *mpm, const struct mpm_transfer *transfer, u32 reported)
{
	bool narrow = mpm->regions[transfer->region].width == VME_D16;
	enum verdict verdict = ANSWERED;
	void __iomem *word;
	u32 i;

	for (i = 0; i < transfer->count && verdict == ANSWERED; i++) {
		word = locate(mpm, transfer->region, word_offset(transfer, i));
		transfer->words[i] = narrow ? ioread16be(word) : ioread32be(word);
		if (transfer->words[i] == (narrow ? U16_MAX : MPM_NO_ANSWER))
			verdict = judge(mpm, transfer, reported);
	}
	return verdict;
}

/*
 * The bridge completes all posted writes before it makes a read. This reads something that reading
 * does not change, so it is never the card or the semaphore that was written.
 */
static void flush_writes(struct mpm *mpm)
{
	u32 magic = mpm_ledger_address(mpm->config.home_port);

	if (mpm->config.cards_only)
		ioread16be(locate(mpm, MPM_OWN_SLOT, OWN_SLOT_IDENTITY));
	else if (ioread32be(locate(mpm, MPM_RAM, magic)) != CESR_MPM_LEDGER_MAGIC)
		mpm->place.trusted_until = MPM_NOT_TRUSTED;
}

static enum verdict write_words(struct mpm *mpm, const struct mpm_transfer *transfer, u32 reported)
{
	bool narrow = mpm->regions[transfer->region].width == VME_D16;
	void __iomem *word;
	u32 i;

	for (i = 0; i < transfer->count; i++) {
		word = locate(mpm, transfer->region, word_offset(transfer, i));
		if (narrow)
			iowrite16be(transfer->words[i], word);
		else
			iowrite32be(transfer->words[i], word);
	}
	flush_writes(mpm);
	return judge(mpm, transfer, reported);
}

/*
 * Makes the cycles once. If @alone is true, or there has been an error lately, it first keeps away
 * those who could spoil the record: users who may only read, and the bridge's own driver.
 */
static enum verdict attempt(struct mpm *mpm, const struct mpm_transfer *transfer, bool alone)
{
	struct mpm_bus_error old_error;
	enum verdict verdict;
	u32 reported;

	alone = alone || time_before64(get_jiffies_64(), mpm->bridge.wary_until) ||
		mpm_bridge_has_old_error(mpm, &reported);
	if (alone) {
		mpm_unmap_read_only(mpm);
		mpm_bridge_pause_reports(mpm);
		reported = mpm_bridge_reported_errors(mpm);
		take_error(mpm, &old_error, reported);
	}
	verdict = transfer->write ? write_words(mpm, transfer, reported) :
				    read_words(mpm, transfer, reported);
	if (alone)
		mpm_bridge_resume_reports(mpm);
	return verdict;
}

/* Writing again could undo what another computer has written since, so the words are only read. */
static enum verdict read_back(struct mpm *mpm, const struct mpm_transfer *written)
{
	u32 i, found;
	struct mpm_transfer reading = { .region = MPM_RAM, .words = &found, .count = 1 };

	for (i = 0; i < written->count; i++) {
		reading.offset = word_offset(written, i);
		if (attempt(mpm, &reading, true) != ANSWERED || found != written->words[i])
			return FAILED;
	}
	return ANSWERED;
}

int mpm_transfer_locked(struct mpm *mpm, const struct mpm_transfer *transfer)
{
	/* Any cycle may make a card act, so there is no second attempt to fall back on. */
	enum verdict verdict = attempt(mpm, transfer, transfer->region >= MPM_BOARDS);

	if (transfer->region == MPM_RAM) {
		/* Even a read that seems to have failed may have been blamed for a visitor's. */
		if (!transfer->write && verdict != ANSWERED)
			verdict = attempt(mpm, transfer, true);
		else if (verdict == UNKNOWN)
			verdict = read_back(mpm, transfer);
	}
	if (verdict == ANSWERED)
		return 0;
	/* The crate may have lost power, so the next write to the memory must check our place. */
	if (transfer->region == MPM_RAM)
		mpm->place.trusted_until = MPM_NOT_TRUSTED;
	return mpm_count_failure(mpm);
}

int mpm_read_locked(struct mpm *mpm, enum mpm_region_kind region, u32 offset, u32 *value)
{
	struct mpm_transfer transfer = {
		.region = region, .offset = offset, .words = value, .count = 1,
	};

	return mpm_transfer_locked(mpm, &transfer);
}

int mpm_transfer(struct mpm *mpm, const struct mpm_transfer *transfer)
{
	int error;

	rt_mutex_lock(&mpm->bus_lock);
	error = mpm_transfer_locked(mpm, transfer);
	rt_mutex_unlock(&mpm->bus_lock);
	return error;
}

int mpm_read(struct mpm *mpm, enum mpm_region_kind region, u32 offset, u32 *value)
{
	int error;

	rt_mutex_lock(&mpm->bus_lock);
	error = mpm_read_locked(mpm, region, offset, value);
	rt_mutex_unlock(&mpm->bus_lock);
	return error;
}
