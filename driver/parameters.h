/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the reader of the module's parameters. */
#ifndef CESR_DRIVER_PARAMETERS_H
#define CESR_DRIVER_PARAMETERS_H

#include "mpm.h"

/* Fills in @result, and returns NULL. If a parameter is wrong, returns what is wrong with it. */
const char *mpm_read_parameters(struct mpm_config *result);

static inline u32 mpm_board_size(const struct mpm_config *config, int board)
{
	return board == MPM_FIFO ? MPM_WINDOW_ALIGN : config->ram_size;
}

/* These are the bits of an address modifier that tell its space, privilege and kind of access. */
#define MPM_MODIFIER_A24		0x38
#define MPM_MODIFIER_A32		0x08
#define MPM_MODIFIER_SUPERVISORY	0x04
#define MPM_MODIFIER_PROGRAM		0x02
#define MPM_MODIFIER_DATA		0x01

#endif
