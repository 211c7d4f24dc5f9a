// SPDX-License-Identifier: GPL-2.0
/* Opens and aims the master windows, and removes their pages from programs' mappings. */

/*
 * A window takes as much of the PCI address space as it shows, and there may be little of that. So
 * only the RAM and the FIFO board, which are used without bus_lock, have windows of their own. The
 * semaphores and the cards share one of the smallest size, which is moved to each cycle's address.
 */

#include <linux/device.h>
#include <linux/mm.h>
#include <linux/sizes.h>

#include "bridge.h"
#include "mpm.h"
#include "parameters.h"
#include "vme_bridge.h"
#include "window.h"

/* Each slot has this many bytes of the CR/CSR space, and the bridge's registers are at the end. */
#define SLOT_BYTES	SZ_512K

static u32 single_cycle(bool supervisory, bool program)
{
	return VME_SCT | (supervisory ? VME_SUPER : VME_USER) | (program ? VME_PROG : VME_DATA);
}

static void describe_regions(struct mpm *mpm)
{
	const struct mpm_config *config = &mpm->config;
	struct mpm_window *movable = &mpm->windows[MPM_MOVABLE_WINDOW];
	struct mpm_window *fifo = &mpm->windows[MPM_FIFO_WINDOW];
	u32 card_cycle = single_cycle(config->supervisory_cards, false);
	u32 plain_cycle = single_cycle(false, false);
	struct mpm_region *regions = mpm->regions;
	int board;

	for (board = 0; board < MPM_BOARDS; board++)
		regions[board] = (struct mpm_region){
			.base = config->base[board],
			.size = mpm_board_size(config, board),
			.space = config->address_bits == 24 ? VME_A24 : VME_A32,
			.cycle = single_cycle(config->address_modifier & MPM_MODIFIER_SUPERVISORY,
					      config->address_modifier & MPM_MODIFIER_PROGRAM),
			.width = VME_D32,
		};
	regions[MPM_RAM].window = &mpm->windows[MPM_RAM_WINDOW];
	regions[MPM_SEMAPHORES].window = movable;
	regions[MPM_FIFO].window = fifo;
	regions[MPM_A16_CARDS] =
		(struct mpm_region){ movable, 0, SZ_64K, VME_A16, card_cycle, VME_D16 };
	regions[MPM_A24_CARDS] =
		(struct mpm_region){ movable, 0, SZ_16M, VME_A24, card_cycle, VME_D16 };
	/* This region is used only where there is no memory, so it can have the FIFO's window. */
	regions[MPM_OWN_SLOT] = (struct mpm_region){
		fifo, (vme_slot_num(mpm->vdev) + 1) * SLOT_BYTES - MPM_WINDOW_ALIGN,
		MPM_WINDOW_ALIGN, VME_CRCSR, plain_cycle, VME_D16 };
	regions[MPM_NOWHERE] = (struct mpm_region){
		movable, config->base[MPM_RAM], MPM_WINDOW_ALIGN, VME_USER1, plain_cycle, VME_D32 };
}

static int show_region(const struct mpm_region *region, u32 offset, bool enabled)
{
	struct mpm_window *window = region->window;

	window->region = region;
	window->offset = offset;
	return vme_master_set(window->resource, enabled, region->base + offset, window->size,
			      region->space, region->cycle, region->width);
}

static int open_window(struct mpm *mpm, const struct mpm_region *region)
{
	struct mpm_window *window = region->window;
	struct device *pci = mpm->vdev->bridge->parent;
	struct vme_master_resource *image;
	int error;

	window->size = region->size;
	window->resource = vme_master_request(mpm->vdev, region->space, region->cycle,
					      region->width);
	if (!window->resource) {
		dev_err(&mpm->vdev->dev, "other drivers have left fewer than %d master windows\n",
			MPM_WINDOWS);
		return -EBUSY;
	}
	error = show_region(region, 0, false);
	if (error) {
		dev_err(&mpm->vdev->dev,
			"no room for our windows: they need %u KiB of non-prefetchable PCI memory on the bus of %s, beside other drivers' windows; enlarge the range of %s in the firmware, or with the kernel's option pci=\n",
			((mpm->config.cards_only ? 0 : mpm->config.ram_size) +
			 2 * MPM_WINDOW_ALIGN) / SZ_1K, dev_name(pci), dev_name(pci->parent));
		return error;
	}
	/*
	 * Cycles go straight through the bridge driver's mapping of the window. vme_master_read()
	 * and vme_master_write() do not suit us: their lock may not be taken in an interrupt, they
	 * edit the list of error handlers without a lock, and each reads seven registers first.
	 */
	image = list_entry(window->resource->entry, struct vme_master_resource, list);
	window->mapping = image->kern_base;
	window->physical = image->bus_resource.start;
	mpm_bridge_use_single_cycles(mpm, image->number);
	return show_region(region, 0, true);
}

int mpm_open_windows(struct mpm *mpm)
{
	struct mpm_region *regions = mpm->regions;
	int error;

	describe_regions(mpm);
	if (mpm->config.cards_only)
		error = open_window(mpm, &regions[MPM_OWN_SLOT]);
	else
		error = open_window(mpm, &regions[MPM_RAM]) ?: open_window(mpm, &regions[MPM_FIFO]);
	/* The A16 space has just the size that the movable window needs. */
	error = error ?: open_window(mpm, &regions[MPM_A16_CARDS]);
	if (error)
		mpm_close_windows(mpm);
	return error;
}

void mpm_close_windows(struct mpm *mpm)
{
	struct mpm_window *window;

	for (window = mpm->windows; window < mpm->windows + MPM_WINDOWS; window++) {
		if (!window->resource)
			continue;
		/* A size of 0 releases the window's PCI addresses. */
		vme_master_set(window->resource, 0, 0, 0, VME_A32, VME_SCT, VME_D32);
		vme_master_free(window->resource);
	}
}

/* Unmaps the files that use @window, or all files if it is NULL. */
static void unmap_files(struct mpm *mpm, const struct mpm_window *window, bool only_read_only)
{
	struct mpm_file *opened, *next;

	list_for_each_entry_safe(opened, next, &mpm->mapped_files, mapped_link) {
		if ((window && opened->region->window != window) ||
		    (only_read_only && !opened->read_only))
			continue;
		unmap_mapping_range(&opened->pages, 0, 0, 1);
		list_del_init(&opened->mapped_link);
	}
}

void mpm_unmap_all(struct mpm *mpm)
{
	unmap_files(mpm, NULL, false);
}

void mpm_unmap_read_only(struct mpm *mpm)
{
	unmap_files(mpm, NULL, true);
}

u32 mpm_aim_window(struct mpm *mpm, const struct mpm_region *region, u32 offset)
{
	struct mpm_window *window = region->window;

	if (window->region != region || offset - window->offset >= window->size) {
		unmap_files(mpm, window, false);
		/* This cannot fail, because the window keeps its size and so its PCI addresses. */
		WARN_ON_ONCE(show_region(region, round_down(offset, MPM_WINDOW_ALIGN), true));
	}
	return offset - window->offset;
}
