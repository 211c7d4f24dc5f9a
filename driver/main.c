// SPDX-License-Identifier: GPL-2.0
/* Binds the driver to a VME bus, and registers its devices. */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/device.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "bridge.h"
#include "cards.h"
#include "fifo.h"
#include "join.h"
#include "messages.h"
#include "mpm.h"
#include "parameters.h"
#include "ram.h"
#include "semaphore.h"
#include "sysfs.h"
#include "vme.h"
#include "window.h"

static const struct {
	const char *suffix;
	const struct file_operations *operations;
} device_kinds[MPM_DEVICES] = {
	[MPM_RAM] = { "ram", &mpm_ram_operations },
	[MPM_SEMAPHORES] = { "sem", &mpm_semaphore_operations },
	[MPM_FIFO] = { "fifo", &mpm_fifo_operations },
	[MPM_CARDS_DEVICE] = { "cards", &mpm_cards_operations },
};

static struct mpm_config config;
/* The VME core drops a probe's error, so it is kept here for mpm_init() to return. */
static int probe_result = -ENXIO;

static struct mpm *mpm_create(struct vme_dev *vdev)
{
	struct mpm *mpm = kvzalloc(sizeof(*mpm), GFP_KERNEL);
	struct mpm_device *device;
	int kind;

	if (!mpm)
		return NULL;
	kref_init(&mpm->users);
	mpm->vdev = vdev;
	mpm->config = config;
	init_rwsem(&mpm->binding_lock);
	rt_mutex_init(&mpm->bus_lock);
	INIT_LIST_HEAD(&mpm->mapped_files);
	mpm_init_semaphores(mpm);
	mpm_init_messages(mpm);
	for (kind = 0; kind < MPM_DEVICES; kind++) {
		device = &mpm->devices[kind];
		device->mpm = mpm;
		device->region = &mpm->regions[kind];
		snprintf(device->name, sizeof(device->name), KBUILD_MODNAME "%u_%s", config.bus,
			 device_kinds[kind].suffix);
		device->misc.minor = MISC_DYNAMIC_MINOR;
		device->misc.name = device->name;
		device->misc.fops = device_kinds[kind].operations;
		device->misc.parent = &vdev->dev;
	}
	return mpm;
}

static int first_device(void)
{
	return config.cards_only ? MPM_CARDS_DEVICE : 0;
}

/* Undoes a bind() that registered the devices below @end. Files may be open and mapped. */
static void unbind(struct mpm *mpm, int end)
{
	while (end-- > first_device())
		misc_deregister(&mpm->devices[end].misc);

	/* Unmap first: a program must be unable to write before it loses its semaphores. */
	down_write(&mpm->binding_lock);
	rt_mutex_lock(&mpm->bus_lock);
	WRITE_ONCE(mpm->unbound, true);
	mpm_unmap_all(mpm);
	rt_mutex_unlock(&mpm->bus_lock);
	up_write(&mpm->binding_lock);
	mpm_wake_all_readers(mpm);

	if (!config.cards_only)
		mpm_stop_joining(mpm);
	mpm_close_windows(mpm);
}

static int bind(struct mpm *mpm)
{
	int kind = first_device();
	int error = mpm_open_windows(mpm);

	if (error)
		return error;
	if (!config.cards_only)
		error = mpm_start_joining(mpm);
	while (!error && kind < MPM_DEVICES) {
		error = misc_register(&mpm->devices[kind].misc);
		kind += !error;
	}
	if (error)
		unbind(mpm, kind);
	return error;
}

static int mpm_probe(struct vme_dev *vdev)
{
	struct mpm *mpm = mpm_create(vdev);
	int error = mpm ? mpm_attach_bridge(mpm) : -ENOMEM;

	if (!error) {
		error = bind(mpm);
		if (error)
			mpm_detach_bridge(mpm);
	}
	if (!error)
		dev_set_drvdata(&vdev->dev, mpm);
	else if (mpm)
		mpm_put(mpm);
	probe_result = error;
	return error;
}

static void mpm_remove(struct vme_dev *vdev)
{
	struct mpm *mpm = dev_get_drvdata(&vdev->dev);

	unbind(mpm, MPM_DEVICES);
	mpm_detach_bridge(mpm);
	mpm_put(mpm);
}

static int mpm_match(struct vme_dev *vdev)
{
	return vme_bus_num(vdev) == config.bus;
}

static struct vme_driver mpm_driver = {
	.name = KBUILD_MODNAME,
	.match = mpm_match,
	.probe = mpm_probe,
	.remove = mpm_remove,
	.driver.dev_groups = mpm_groups,
	.driver.probe_type = PROBE_FORCE_SYNCHRONOUS,
};

static int __init mpm_init(void)
{
	const char *problem = mpm_read_parameters(&config);
	int error;

	if (problem) {
		pr_err("%s\n", problem);
		return -EINVAL;
	}
	error = vme_register_driver(&mpm_driver, 1);
	if (error || !probe_result)
		return error;
	if (probe_result == -ENXIO)
		pr_err("there is no VME bus %u; load its bridge's driver first\n", config.bus);
	vme_unregister_driver(&mpm_driver);
	return probe_result;
}

static void __exit mpm_exit(void)
{
	vme_unregister_driver(&mpm_driver);
}

module_init(mpm_init);
module_exit(mpm_exit);

MODULE_DESCRIPTION("CESR multi-port memory on VME");
MODULE_LICENSE("GPL");
