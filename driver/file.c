// SPDX-License-Identifier: GPL-2.0
/* Implements what the character devices share: open, release, mmap and CESR_MPM_GET_INFO. */

#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "file.h"
#include "messages.h"
#include "mpm.h"
#include "place.h"
#include "window.h"

int mpm_open(struct inode *inode, struct file *file)
{
	/* misc_open() has set private_data, and holds off misc_deregister() until we return. */
	struct mpm_device *device = container_of(file->private_data, struct mpm_device, misc);
	struct mpm *mpm = device->mpm;
	struct mpm_file *opened;

	if (device != &mpm->devices[MPM_RAM]) {
		/* A read may change the other boards or a card, so they have no read-only use. */
		if (!(file->f_mode & FMODE_READ) || !(file->f_mode & FMODE_WRITE))
			return -EACCES;
		stream_open(inode, file);
	}
	opened = kzalloc(sizeof(*opened), GFP_KERNEL);
	if (!opened)
		return -ENOMEM;
	opened->mpm = mpm;
	opened->region = device->region;
	opened->read_only = !(file->f_mode & FMODE_WRITE);
	INIT_LIST_HEAD(&opened->mapped_link);
	address_space_init_once(&opened->pages);
	opened->pages.host = inode;
	opened->pages.a_ops = &empty_aops;
	file->f_mapping = &opened->pages;
	file->private_data = opened;

	kref_get(&mpm->users);
	rt_mutex_lock(&mpm->bus_lock);
	opened->losses = mpm->losses;
	rt_mutex_unlock(&mpm->bus_lock);
	return 0;
}

int mpm_release(struct inode *inode, struct file *file)
{
	struct mpm_file *opened = file->private_data;
	struct mpm *mpm = opened->mpm;

	rt_mutex_lock(&mpm->bus_lock);
	list_del(&opened->mapped_link);
	rt_mutex_unlock(&mpm->bus_lock);
	file->f_mapping = inode->i_mapping;
	kfree(opened);
	mpm_put(mpm);
	return 0;
}

/*
 * A page is mapped only when it is touched. After the driver has removed the pages, the next touch
 * therefore comes here. It gets its page again, or SIGBUS if the file is of no more use.
 */
static vm_fault_t mpm_fault(struct vm_fault *vmf)
{
	struct mpm_file *opened = vmf->vma->vm_file->private_data;
	struct mpm_region *region = opened->region;
	struct mpm *mpm = opened->mpm;
	vm_fault_t result;
	u32 offset;

	if (vmf->pgoff >= region->size >> PAGE_SHIFT || mpm_begin_access(opened))
		return VM_FAULT_SIGBUS;
	rt_mutex_lock(&mpm->bus_lock);
	offset = mpm_aim_window(mpm, region, vmf->pgoff << PAGE_SHIFT);
	result = vmf_insert_pfn(vmf->vma, vmf->address,
				PHYS_PFN(region->window->physical + offset));
	list_move(&opened->mapped_link, &mpm->mapped_files);
	rt_mutex_unlock(&mpm->bus_lock);
	mpm_end_access(opened);
	return result;
}

static const struct vm_operations_struct mpm_vm_operations = {
	.fault = mpm_fault,
};

int mpm_mmap(struct file *file, struct vm_area_struct *vma)
{
	/* VM_IO also keeps debuggers and core dumps from reading semaphores and FIFOs. */
	const unsigned long flags = VM_IO | VM_PFNMAP | VM_DONTEXPAND | VM_DONTDUMP;
	struct mpm_file *opened = file->private_data;
	unsigned long pages = opened->region->size >> PAGE_SHIFT;

	if (READ_ONCE(opened->mpm->unbound))
		return -ENODEV;
	if (!(vma->vm_flags & VM_MAYSHARE) || vma->vm_pgoff >= pages ||
	    vma_pages(vma) > pages - vma->vm_pgoff)
		return -EINVAL;

#ifdef HAVE_VM_FLAGS_SET
	vm_flags_set(vma, flags);
#else
	vma->vm_flags |= flags;
#endif
	vma->vm_page_prot = pgprot_noncached(vma->vm_page_prot);
	vma->vm_ops = &mpm_vm_operations;
	return 0;
}

long mpm_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	struct mpm_file *opened = file->private_data;
	struct mpm *mpm = opened->mpm;
	struct cesr_mpm_info info = {
		.abi_version = CESR_MPM_ABI_VERSION,
		.ram_size = mpm->config.ram_size,
		.ports = mpm->config.ports,
		.home_port = mpm->config.home_port,
	};
	int error;

	if (command != CESR_MPM_GET_INFO)
		return -ENOTTY;
	error = mpm_begin_access(opened);
	if (error)
		return error;
	error = mpm_check_place(mpm, 0) ?: mpm_fifos_not_empty(mpm, &info.not_empty);
	mpm_end_access(opened);
	if (error)
		return error;
	return copy_to_user((void __user *)argument, &info, sizeof(info)) ? -EFAULT : 0;
}
