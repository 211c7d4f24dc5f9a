// SPDX-License-Identifier: GPL-2.0
/* Shows the settings and counters in /sys/bus/vme/devices/cesr_mpm.N-0, without any VME cycle. */

#include <linux/device.h>
#include <linux/sysfs.h>

#include "bridge.h"
#include "mpm.h"
#include "semaphore.h"
#include "sysfs.h"
#include "vme.h"

/* With err_chk=1, we and the bridge's driver may each have seen the same error. */
static unsigned long bus_errors(struct mpm *mpm)
{
	return max_t(unsigned long, READ_ONCE(mpm->bridge.errors_taken),
		     mpm_bridge_reported_errors(mpm));
}

static ssize_t problem_show(struct device *dev, struct device_attribute *attr, char *text)
{
	struct mpm *mpm = dev_get_drvdata(dev);
	ssize_t length;

	rt_mutex_lock(&mpm->bus_lock);
	length = sysfs_emit(text, "%s\n", mpm->problem);
	rt_mutex_unlock(&mpm->bus_lock);
	return length;
}
static DEVICE_ATTR_RO(problem);

static ssize_t polling_show(struct device *dev, struct device_attribute *attr, char *text)
{
	struct mpm *mpm = dev_get_drvdata(dev);

	return sysfs_emit(text, "%s\n", READ_ONCE(mpm->receiver.polling) ?: "");
}
static DEVICE_ATTR_RO(polling);

#define MPM_ATTRIBUTE(name, format, value)						\
static ssize_t name##_show(struct device *dev, struct device_attribute *attr, char *text) \
{											\
	struct mpm *mpm __maybe_unused = dev_get_drvdata(dev);				\
											\
	return sysfs_emit(text, format "\n", (unsigned long)(value));			\
}											\
static DEVICE_ATTR_RO(name)

MPM_ATTRIBUTE(abi_version, "%lu", CESR_MPM_ABI_VERSION);
MPM_ATTRIBUTE(ram_base, "%#lx", mpm->config.base[MPM_RAM]);
MPM_ATTRIBUTE(semaphore_base, "%#lx", mpm->config.base[MPM_SEMAPHORES]);
MPM_ATTRIBUTE(fifo_base, "%#lx", mpm->config.base[MPM_FIFO]);
MPM_ATTRIBUTE(ram_size, "%lu", mpm->config.ram_size);
MPM_ATTRIBUTE(ports, "%#lx", mpm->config.ports);
MPM_ATTRIBUTE(home_port, "%lu", mpm->config.home_port);
MPM_ATTRIBUTE(irq_level, "%lu", mpm->config.irq_level);
MPM_ATTRIBUTE(irq_vector, "%#lx", mpm->config.irq_vector);
MPM_ATTRIBUTE(interrupts, "%lu", atomic_long_read(&mpm->interrupts));
MPM_ATTRIBUTE(messages_received, "%lu", atomic_long_read(&mpm->messages_received));
MPM_ATTRIBUTE(messages_sent, "%lu", atomic_long_read(&mpm->messages_sent));
MPM_ATTRIBUTE(messages_dropped, "%lu", atomic_long_read(&mpm->messages_dropped));
MPM_ATTRIBUTE(bus_errors, "%lu", bus_errors(mpm));
MPM_ATTRIBUTE(failed_transfers, "%lu", atomic_long_read(&mpm->failed_transfers));
MPM_ATTRIBUTE(semaphores_held, "%lu", mpm_semaphores_held(mpm));
MPM_ATTRIBUTE(bus_timer_us, "%lu", mpm->bridge.bus_timer_us);
MPM_ATTRIBUTE(slot, "%lu", vme_slot_num(mpm->vdev));
MPM_ATTRIBUTE(needs_slot, "%lu", mpm->bridge.reports_errors || mpm->config.cards_only);

static struct attribute *mpm_attributes[] = {
	&dev_attr_abi_version.attr,
	&dev_attr_ram_base.attr,
	&dev_attr_semaphore_base.attr,
	&dev_attr_fifo_base.attr,
	&dev_attr_ram_size.attr,
	&dev_attr_ports.attr,
	&dev_attr_home_port.attr,
	&dev_attr_irq_level.attr,
	&dev_attr_irq_vector.attr,
	&dev_attr_interrupts.attr,
	&dev_attr_messages_received.attr,
	&dev_attr_messages_sent.attr,
	&dev_attr_messages_dropped.attr,
	&dev_attr_bus_errors.attr,
	&dev_attr_failed_transfers.attr,
	&dev_attr_semaphores_held.attr,
	&dev_attr_bus_timer_us.attr,
	&dev_attr_slot.attr,
	&dev_attr_needs_slot.attr,
	&dev_attr_problem.attr,
	&dev_attr_polling.attr,
	NULL,
};

static const struct attribute_group mpm_group = {
	.attrs = mpm_attributes,
};

const struct attribute_group *mpm_groups[] = { &mpm_group, NULL };
