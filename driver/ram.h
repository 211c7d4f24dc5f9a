/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the RAM device. */
#ifndef CESR_DRIVER_RAM_H
#define CESR_DRIVER_RAM_H

#include <linux/fs.h>

extern const struct file_operations mpm_ram_operations;

#endif
