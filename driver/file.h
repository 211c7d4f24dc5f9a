/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the file operations that the character devices share. */
#ifndef CESR_DRIVER_FILE_H
#define CESR_DRIVER_FILE_H

#include <linux/fs.h>

#include "mpm.h"

int mpm_open(struct inode *inode, struct file *file);
int mpm_release(struct inode *inode, struct file *file);
int mpm_mmap(struct file *file, struct vm_area_struct *vma);

/* Answers CESR_MPM_GET_INFO, and returns -ENOTTY for any other command. */
long mpm_ioctl(struct file *file, unsigned int command, unsigned long argument);

#endif
