/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the device of the I/O cards. */
#ifndef CESR_DRIVER_CARDS_H
#define CESR_DRIVER_CARDS_H

#include <linux/fs.h>

extern const struct file_operations mpm_cards_operations;

#endif
