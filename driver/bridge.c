// SPDX-License-Identifier: GPL-2.0
/* Uses the Tsi148's own registers, for what Linux's VME interface does not offer. */

/*
 * The bridge keeps a record of the first bus error, and raises an interrupt. That may be served too
 * late to tell a caller of its failure, so we read the record ourselves. The handler in vme_tsi148
 * clears the record, however, and we must allow for it:
 *
 * - With err_chk=0 it would only log the error. We turn its interrupt off, and do the logging.
 * - With err_chk=1 other drivers rely on it, so it stays on. It counts an error before it clears
 *   the record, and clears its interrupt last. An error is thus always in the record or the count.
 */

#include <linux/interrupt.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/pci.h>

#include "bridge.h"
#include "mpm.h"
#include "vme_bridge.h"

#define TUNDRA			0x10e3
#define TSI148			0x0148
#define WINDOW_COUNT		8

/* The registers have the names that Linux's driver gives them. */
#define OTAT(window)		(0x11c + 0x20 * (window))
#define OTAT_NO_PREFETCH	BIT(18)
#define OTAT_TRANSFER_MODE	GENMASK(10, 8)
#define VCTRL			0x238
#define VCTRL_RESETS		GENMASK(17, 16)
#define VCTRL_TIMER		GENMASK(3, 0)
#define VSTAT			0x23c
#define VSTAT_SYSTEM_CONTROLLER	BIT(8)
#define VEAL			0x264
#define VEAT			0x268
#define VEAT_VALID		BIT(31)
#define VEAT_OVERFLOW		BIT(30)
#define VEAT_CLEAR		BIT(29)
#define VEAT_WRITE		BIT(17)
#define VEAT_MODIFIER(value)	((value) >> 8 & 0x3f)
#define INTEO			0x44c
#define INTS			0x450
#define INTC			0x454
#define INT_BUS_ERROR		BIT(12)

/* The bus timer's setting N stands for 8 << N microseconds. */
#define TIMER_512_US		6
#define TIMER_2048_US		8

static u32 read_register(struct mpm *mpm, u32 offset)
{
	return ioread32be(mpm->bridge.registers + offset);
}

static void write_register(struct mpm *mpm, u32 offset, u32 value)
{
	iowrite32be(value, mpm->bridge.registers + offset);
}

static void change_register(struct mpm *mpm, u32 offset, u32 clear, u32 set)
{
	write_register(mpm, offset, (read_register(mpm, offset) & ~clear) | set);
}

/*
 * Without a timer, a cycle that no board answers holds the bus for ever. Only the system controller
 * times the bus. A timer that runs is left alone, since some card may need all of its time. Linux's
 * header takes the setting 7 for "off" and other drivers for 1,024 µs, so that one is replaced too.
 */
static void start_bus_timer(struct mpm *mpm)
{
	u32 setting = read_register(mpm, VCTRL) & VCTRL_TIMER;

	if (!(read_register(mpm, VSTAT) & VSTAT_SYSTEM_CONTROLLER))
		return;
	if (setting > TIMER_512_US && setting != TIMER_2048_US) {
		setting = TIMER_512_US;
		change_register(mpm, VCTRL, VCTRL_TIMER | VCTRL_RESETS, setting);
		dev_info(&mpm->vdev->dev, "the crate's bus timer was off, and is now on\n");
	}
	mpm->bridge.bus_timer_us = 8 << setting;
}

/* The parameter err_chk cannot be read, but with it the bridge's driver keeps a window back. */
static bool has_err_chk(struct vme_bridge *bridge)
{
	struct list_head *window;
	int count = 0;

	list_for_each(window, &bridge->master_resources)
		count++;
	return count < WINDOW_COUNT;
}

static void switch_error_interrupt(struct mpm *mpm, bool on)
{
	/* The bridge's driver changes the same register under this lock. */
	mutex_lock(&mpm->vdev->bridge->irq_mtx);
	write_register(mpm, VEAT, VEAT_CLEAR);
	write_register(mpm, INTC, INT_BUS_ERROR);
	change_register(mpm, INTEO, INT_BUS_ERROR, on ? INT_BUS_ERROR : 0);
	mutex_unlock(&mpm->vdev->bridge->irq_mtx);
}

/* An error of ours can hide behind one at any other address, so the handlers cover them all. */
static int add_error_handlers(struct mpm *mpm)
{
	static const u32 spaces[MPM_ERROR_SPACES] = { VME_A16, VME_A24, VME_A32, VME_A64, 0 };
	struct vme_error_handler *handler;
	int i;

	for (i = 0; i < MPM_ERROR_SPACES; i++) {
		handler = vme_register_error_handler(mpm->vdev->bridge, spaces[i], 0, 0);
		if (!handler)
			return -ENOMEM;
		handler->end = ULLONG_MAX;
		mpm->bridge.handlers[i] = handler;
	}
	return 0;
}

int mpm_attach_bridge(struct mpm *mpm)
{
	struct device *parent = mpm->vdev->bridge->parent;
	struct pci_dev *pci = dev_is_pci(parent) ? to_pci_dev(parent) : NULL;
	struct mpm_bridge *bridge = &mpm->bridge;
	int error = 0;

	if (!pci || pci->vendor != TUNDRA || pci->device != TSI148) {
		dev_err(&mpm->vdev->dev, "the bridge of this VME bus is not a Tsi148\n");
		return -ENODEV;
	}
	/*
	 * The bridge's driver turns its windows off before it unbinds us. The link has us unbound
	 * first, while we can still give semaphores back. The reference makes rmmod fail instead.
	 */
	if (!device_link_add(&mpm->vdev->dev, parent, DL_FLAG_AUTOREMOVE_CONSUMER))
		return -ENODEV;
	bridge->driver = parent->driver->owner;
	if (!try_module_get(bridge->driver))
		return -ENODEV;
	bridge->registers = pci_ioremap_bar(pci, 0);
	if (!bridge->registers) {
		module_put(bridge->driver);
		return -ENOMEM;
	}
	bridge->irq = pci->irq;
	bridge->reports_errors = has_err_chk(mpm->vdev->bridge);
	ratelimit_state_init(&bridge->error_log, 60 * HZ, 10);
	ratelimit_set_flags(&bridge->error_log, RATELIMIT_MSG_ON_RELEASE);
	start_bus_timer(mpm);

	/* The interrupt's handler walks the list of error handlers without a lock. */
	disable_irq(bridge->irq);
	if (bridge->reports_errors)
		error = add_error_handlers(mpm);
	else
		switch_error_interrupt(mpm, false);
	enable_irq(bridge->irq);
	if (error)
		mpm_detach_bridge(mpm);
	return error;
}

void mpm_detach_bridge(struct mpm *mpm)
{
	struct mpm_bridge *bridge = &mpm->bridge;
	int i;

	disable_irq(bridge->irq);
	for (i = 0; i < MPM_ERROR_SPACES && bridge->handlers[i]; i++)
		vme_unregister_error_handler(bridge->handlers[i]);
	if (!bridge->reports_errors)
		switch_error_interrupt(mpm, true);
	enable_irq(bridge->irq);
	iounmap(bridge->registers);
	module_put(bridge->driver);
}

/* The bridge's driver never changes these bits when it is asked for single cycles. */
void mpm_bridge_use_single_cycles(struct mpm *mpm, int window)
{
	change_register(mpm, OTAT(window), OTAT_TRANSFER_MODE, OTAT_NO_PREFETCH);
}

bool mpm_bridge_level_is_asserted(struct mpm *mpm, u32 level)
{
	return read_register(mpm, INTS) & BIT(level);
}

void mpm_bridge_turn_level_off(struct mpm *mpm, u32 level)
{
	struct vme_bridge *bridge = mpm->vdev->bridge;

	mutex_lock(&bridge->irq_mtx);
	bridge->irq_set(bridge, level, 0, 0);
	mutex_unlock(&bridge->irq_mtx);
}

u32 mpm_bridge_reported_errors(struct mpm *mpm)
{
	u32 errors = 0;
	int i;

	for (i = 0; i < MPM_ERROR_SPACES && mpm->bridge.handlers[i]; i++)
		errors += READ_ONCE(mpm->bridge.handlers[i]->num_errors);
	return errors;
}

/* The order of the three looks matters. A read of a register is a barrier for later reads. */
bool mpm_bridge_has_old_error(struct mpm *mpm, u32 *reported)
{
	bool unserved = mpm->bridge.reports_errors && read_register(mpm, INTS) & INT_BUS_ERROR;

	*reported = mpm_bridge_reported_errors(mpm);
	/* The count must be read before the record is. */
	rmb();
	return unserved || read_register(mpm, VEAT) & VEAT_VALID;
}

bool mpm_bridge_take_error(struct mpm *mpm, struct mpm_bus_error *error)
{
	u32 attributes = read_register(mpm, VEAT);

	if (!(attributes & VEAT_VALID))
		return false;
	error->address = read_register(mpm, VEAL);
	error->write = attributes & VEAT_WRITE;
	error->overflow = attributes & VEAT_OVERFLOW;
	write_register(mpm, VEAT, VEAT_CLEAR);

	WRITE_ONCE(mpm->bridge.errors_taken, mpm->bridge.errors_taken + 1);
	/* Before we have joined, the same error comes every second, and "problem" tells of it. */
	if ((READ_ONCE(mpm->joined) || mpm->config.cards_only) &&
	    __ratelimit(&mpm->bridge.error_log))
		dev_notice(&mpm->vdev->dev, "bus error: a %s at %#x, with address modifier %#x\n",
			   error->write ? "write" : "read", error->address,
			   VEAT_MODIFIER(attributes));
	return true;
}

void mpm_bridge_pause_reports(struct mpm *mpm)
{
	if (mpm->bridge.reports_errors)
		disable_irq(mpm->bridge.irq);
}

void mpm_bridge_resume_reports(struct mpm *mpm)
{
	if (mpm->bridge.reports_errors)
		enable_irq(mpm->bridge.irq);
}
