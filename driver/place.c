// SPDX-License-Identifier: GPL-2.0
/* Notices when this computer has lost its place in the memory, and then keeps it from writing. */

/*
 * What our programs believe of the memory can become false without any error, in three ways:
 *
 * - The RAM lost power. Our ledger's magic word is then gone.
 * - The semaphores were reset. We keep two of them set, the sentinels, which are then clear.
 * - Another computer took us for dead, and took a port. It then changed that ledger's state word.
 */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/device.h>

#include "bus.h"
#include "mpm.h"
#include "place.h"
#include "vme.h"

/* No crate comes back from a power cut, and has its database loaded again, in so short a time. */
#define TRUST_MS	100
/* A word must read wrong this often in a row before we believe it. */
#define READINGS	3

static u32 sentinel_address(struct mpm *mpm, u32 number)
{
	return mpm_ledger_address(mpm->config.home_port) + 4 * number;
}

static __printf(2, 3) int lose_place(struct mpm *mpm, const char *format, ...)
{
	size_t start = scnprintf(mpm->problem, sizeof(mpm->problem), "lost: ");
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(mpm->problem + start, sizeof(mpm->problem) - start, format, arguments);
	va_end(arguments);
	dev_err(&mpm->vdev->dev, "%s\n", mpm->problem + start);

	mpm->place.state = MPM_PLACE_LOST;
	WRITE_ONCE(mpm->joined, false);
	WRITE_ONCE(mpm->losses, mpm->losses + 1);
	if (!READ_ONCE(mpm->unbound))
		mod_delayed_work(system_long_wq, &mpm->watch_work, 0);
	return -ESTALE;
}

/* Reads a word into @found. Returns 1 if it is @expected or @other, 0 if it is not, or -EIO. */
static int word_is(struct mpm *mpm, u32 offset, u32 expected, u32 other, u32 *found)
{
	int reading, error;

	for (reading = 0; reading < READINGS; reading++) {
		error = mpm_read_locked(mpm, MPM_RAM, offset, found);
		if (error || *found == expected || *found == other)
			return error ?: 1;
	}
	return 0;
}

static int has_ledger(struct mpm *mpm, u32 port)
{
	u32 found;

	return word_is(mpm, mpm_ledger_address(port), CESR_MPM_LEDGER_MAGIC, CESR_MPM_LEDGER_MAGIC,
		       &found);
}

static int check_ledger(struct mpm *mpm, u32 port)
{
	struct mpm_place *place = &mpm->place;
	bool at_home = port == mpm->config.home_port;
	u32 expected = place->state_words[port], found;
	int result = has_ledger(mpm, port);

	if (result <= 0)
		return result ?: lose_place(mpm, "the memory has lost its contents");
	result = word_is(mpm, mpm_state_word_address(port), expected,
			 at_home ? place->attempted_state_word : expected, &found);
	if (result <= 0)
		return result ?: lose_place(mpm, "another computer has taken port %u", port);
	place->state_words[port] = found;
	if (at_home)
		place->attempted_state_word = found;
	return 0;
}

/*
 * A read sets a semaphore, so a wrong reading cannot be repeated. The second sentinel serves as the
 * second reading.
 */
static int check_sentinels(struct mpm *mpm)
{
	u32 *clear = &mpm->place.clear_sentinels;
	u32 value;

	for (; *clear < MPM_SENTINELS; ++*clear) {
		/* While the board is dead, nobody else can take our semaphores either. */
		if (mpm_read_locked(mpm, MPM_SEMAPHORES, sentinel_address(mpm, *clear), &value))
			return 0;
		if (value & 1) {
			*clear = 0;
			return 0;
		}
	}
	return lose_place(mpm, "the semaphores have been reset");
}

static int check_place(struct mpm *mpm, unsigned long other_ports)
{
	ktime_t start = ktime_get_boottime();
	int error;
	u32 port;

	if (mpm->place.state != MPM_PLACE_TAKEN)
		return mpm->place.state == MPM_PLACE_LOST ? -ESTALE : 0;
	error = check_ledger(mpm, mpm->config.home_port) ?: check_sentinels(mpm);
	for_each_set_bit(port, &other_ports, CESR_MPM_PORTS)
		error = error ?: check_ledger(mpm, port);
	mpm->place.trusted_until = error ? MPM_NOT_TRUSTED : ktime_add_ms(start, TRUST_MS);
	return error;
}

int mpm_check_place(struct mpm *mpm, u32 other_ports)
{
	int error;

	rt_mutex_lock(&mpm->bus_lock);
	error = check_place(mpm, other_ports);
	rt_mutex_unlock(&mpm->bus_lock);
	return error;
}

int mpm_check_sentinels(struct mpm *mpm)
{
	int error = -ESTALE;

	rt_mutex_lock(&mpm->bus_lock);
	if (mpm->place.state == MPM_PLACE_TAKEN)
		error = check_sentinels(mpm);
	rt_mutex_unlock(&mpm->bus_lock);
	return error;
}

bool mpm_place_is_lost(struct mpm *mpm)
{
	bool lost;

	rt_mutex_lock(&mpm->bus_lock);
	lost = mpm->place.state == MPM_PLACE_LOST;
	rt_mutex_unlock(&mpm->bus_lock);
	return lost;
}

/* The boot clock also counts the time for which the computer was suspended. */
static int check_before_write(struct mpm *mpm)
{
	bool trusted = mpm->place.state == MPM_PLACE_TAKEN &&
		       ktime_before(ktime_get_boottime(), mpm->place.trusted_until);

	return trusted ? 0 : check_place(mpm, 0);
}

/* Every write is flushed by a read of the magic word, which ends our trust if it is wrong. */
static int write_and_check(struct mpm *mpm, const struct mpm_transfer *transfer)
{
	int error = mpm_transfer_locked(mpm, transfer);

	if (!error && mpm->place.trusted_until == MPM_NOT_TRUSTED)
		error = check_place(mpm, 0);
	return error;
}

int mpm_write_words(struct mpm *mpm, const struct mpm_transfer *transfer)
{
	int error;

	rt_mutex_lock(&mpm->bus_lock);
	error = check_before_write(mpm) ?: write_and_check(mpm, transfer);
	rt_mutex_unlock(&mpm->bus_lock);
	return error;
}

int mpm_write(struct mpm *mpm, enum mpm_region_kind board, u32 offset, u32 value)
{
	struct mpm_transfer transfer = {
		.region = board, .offset = offset, .words = &value, .count = 1, .write = true,
	};

	return mpm_write_words(mpm, &transfer);
}

int mpm_write_with_state_word(struct mpm *mpm, u32 offset, u32 entry, u32 state_word)
{
	u32 home = mpm->config.home_port;
	u32 words[] = { entry, state_word };
	struct mpm_transfer transfer = {
		.region = MPM_RAM, .offset = offset, .step = mpm_state_word_address(home) - offset,
		.words = words, .count = ARRAY_SIZE(words), .write = true,
	};
	int error;

	rt_mutex_lock(&mpm->bus_lock);
	error = check_before_write(mpm);
	if (!error) {
		mpm->place.attempted_state_word = state_word;
		error = write_and_check(mpm, &transfer);
	}
	if (!error)
		mpm->place.state_words[home] = state_word;
	rt_mutex_unlock(&mpm->bus_lock);
	return error;
}

int mpm_ports_with_ledgers(struct mpm *mpm)
{
	unsigned long ports = mpm->config.ports;
	int result = 0, found = 0;
	u32 port;

	rt_mutex_lock(&mpm->bus_lock);
	for_each_set_bit(port, &ports, CESR_MPM_PORTS) {
		result = has_ledger(mpm, port);
		if (result < 0)
			break;
		found |= result << port;
	}
	rt_mutex_unlock(&mpm->bus_lock);
	return result < 0 ? result : found;
}

int mpm_set_sentinels(struct mpm *mpm)
{
	u32 number, value, were_set = 1;

	for (number = 0; number < MPM_SENTINELS; number++) {
		if (mpm_read(mpm, MPM_SEMAPHORES, sentinel_address(mpm, number), &value))
			return -EIO;
		were_set &= value;
	}
	return were_set;
}

int mpm_take_place(struct mpm *mpm, const u32 *state_words, bool contested)
{
	unsigned long ports = mpm->config.ports;
	int error = 0;
	u32 port;

	/* The magic word comes last, because it tells other computers to trust the state word. */
	for_each_set_bit(port, &ports, CESR_MPM_PORTS)
		error = error ?:
			mpm_write(mpm, MPM_RAM, mpm_state_word_address(port), state_words[port]) ?:
			mpm_write(mpm, MPM_RAM, mpm_ledger_address(port), CESR_MPM_LEDGER_MAGIC);
	if (error)
		return error;

	rt_mutex_lock(&mpm->bus_lock);
	mpm->place = (struct mpm_place){
		.state = MPM_PLACE_TAKEN,
		.attempted_state_word = state_words[mpm->config.home_port],
	};
	memcpy(mpm->place.state_words, state_words, sizeof(mpm->place.state_words));
	rt_mutex_unlock(&mpm->bus_lock);
	if (!contested)
		return 0;
	/* An owner that is alive after all may overwrite our mark, until its next check. */
	msleep(2 * TRUST_MS);
	return mpm_check_place(mpm, ports & ~BIT(mpm->config.home_port));
}

void mpm_leave_place(struct mpm *mpm, bool erase)
{
	unsigned long ports = mpm->config.ports;
	u32 port, number;

	rt_mutex_lock(&mpm->bus_lock);
	erase = erase && mpm->place.state == MPM_PLACE_TAKEN &&
		!check_place(mpm, ports & ~BIT(mpm->config.home_port));
	mpm->place.state = MPM_PLACE_NONE;
	rt_mutex_unlock(&mpm->bus_lock);
	if (!erase)
		return;

	/* If one of these fails, the next computer on the port only takes longer to join. */
	for (number = 0; number < MPM_SENTINELS; number++)
		mpm_write(mpm, MPM_SEMAPHORES, sentinel_address(mpm, number), 0);
	for_each_set_bit(port, &ports, CESR_MPM_PORTS)
		mpm_write(mpm, MPM_RAM, mpm_ledger_address(port), 0);
}
