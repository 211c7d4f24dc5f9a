// SPDX-License-Identifier: GPL-2.0
/* Defines the module's parameters, and checks them. */

#include <linux/minmax.h>
#include <linux/module.h>
#include <linux/sizes.h>

#include "mpm.h"
#include "parameters.h"

/* The papers that describe the boards give no register map, so these defaults are assumptions. */
static struct mpm_config config = {
	.base = { 0x10000000, 0x12000000, 0x14000000 },
	.address_bits = 32,
	.ram_size = SZ_4M,
	.fifo_write = 0x00,
	.fifo_status = 0x04,
	.fifo_read = 0x40,
	.irq_level = 3,
	.irq_vector = 0xc0,
	.poll_us = 1000,
};

static unsigned int ports[CESR_MPM_PORTS];
static unsigned int port_count;

#define MPM_PARAMETER(name, field, description)		\
	module_param_named(name, config.field, uint, 0444);	\
	MODULE_PARM_DESC(name, description)

module_param_array(ports, uint, &port_count, 0444);
MODULE_PARM_DESC(ports, "This computer's ports, 0 to 15, the home port first (required)");
MPM_PARAMETER(bus, bus, "The VME bus (default: 0)");
MPM_PARAMETER(address_bits, address_bits, "24 or 32 (default: 32)");
MPM_PARAMETER(address_modifier, address_modifier, "The memory's (default: 0x09, or 0x39 in A24)");
MPM_PARAMETER(ram_base, base[MPM_RAM], "The RAM's VME address (default: 0x10000000)");
MPM_PARAMETER(ram_size, ram_size, "Its size in bytes, 1 to 32 MiB (default: 0x400000)");
MPM_PARAMETER(semaphore_base, base[MPM_SEMAPHORES], "The semaphores' (default: 0x12000000)");
MPM_PARAMETER(fifo_base, base[MPM_FIFO], "The FIFO board's (default: 0x14000000)");
MPM_PARAMETER(fifo_write, fifo_write, "The offset of its write register (default: 0)");
MPM_PARAMETER(fifo_status, fifo_status, "Of its status register (default: 4)");
MPM_PARAMETER(fifo_read, fifo_read, "Of the first of its 16 read registers (default: 0x40)");
MPM_PARAMETER(irq_level, irq_level, "1 to 7, or 0 to poll (default: 3)");
MPM_PARAMETER(irq_vector, irq_vector, "0 to 255 (default: 0xc0)");
MPM_PARAMETER(poll_us, poll_us, "Microseconds between polls, 50 to 100000 (default: 1000)");
module_param_named(supervisory_cards, config.supervisory_cards, bool, 0444);
MODULE_PARM_DESC(supervisory_cards, "Give the I/O cards supervisory cycles (default: user cycles)");
module_param_named(cards_only, config.cards_only, bool, 0444);
MODULE_PARM_DESC(cards_only, "Drive only I/O cards, and use no memory and no ports");

/* Each function below returns what is wrong with some parameters, or NULL if nothing is. */

static const char *addresses_problem(void)
{
	u64 start, end;
	int kind, other;

	for (kind = 0; kind < MPM_BOARDS; kind++) {
		start = config.base[kind];
		end = start + mpm_board_size(&config, kind);
		if (start % MPM_WINDOW_ALIGN || end > BIT_ULL(config.address_bits))
			return "a base is a multiple of 0x10000, with its board inside address_bits";
		for (other = 0; other < MPM_BOARDS; other++)
			if (other != kind && config.base[other] >= start &&
			    config.base[other] < end)
				return "the boards' addresses overlap";
	}
	if ((config.fifo_write | config.fifo_status | config.fifo_read) % 4 ||
	    max(config.fifo_write, config.fifo_status) >= MPM_WINDOW_ALIGN ||
	    config.fifo_read > MPM_WINDOW_ALIGN - 4 * CESR_MPM_PORTS)
		return "a FIFO register's offset is a multiple of 4, below 0x10000";
	return NULL;
}

/* Completes config from the list of ports. */
static const char *ports_problem(void)
{
	unsigned int i;

	if (config.cards_only)
		return port_count ? "with cards_only, give no ports" : NULL;
	/* There is no default, because each computer needs ports of its own. */
	if (!port_count)
		return "give this computer's ports, as in ports=1 or ports=1,2";
	for (i = 0; i < port_count; i++) {
		if (ports[i] >= CESR_MPM_PORTS)
			return "ports are 0 to 15";
		config.ports |= BIT(ports[i]);
	}
	config.home_port = ports[0];
	return NULL;
}

static const char *ranges_problem(void)
{
	if (config.address_bits != 24 && config.address_bits != 32)
		return "address_bits is 24 or 32";
	if (config.ram_size < SZ_1M || config.ram_size > SZ_32M ||
	    config.ram_size % MPM_WINDOW_ALIGN)
		return "ram_size is 0x100000 to 0x2000000, and a multiple of 0x10000";
	if (config.irq_level > 7 || config.irq_vector > 0xff)
		return "irq_level is 0 to 7, and irq_vector 0 to 255";
	if (config.poll_us < 50 || config.poll_us > 100000)
		return "poll_us is 50 to 100000";
	return NULL;
}

/* Completes config with the default modifier. Only those of single cycles are allowed. */
static const char *modifier_problem(void)
{
	u32 space = config.address_bits == 24 ? MPM_MODIFIER_A24 : MPM_MODIFIER_A32;
	u32 as_user;

	config.address_modifier = config.address_modifier ?: space | MPM_MODIFIER_DATA;
	as_user = config.address_modifier & ~MPM_MODIFIER_SUPERVISORY;
	if (as_user == (space | MPM_MODIFIER_DATA) || as_user == (space | MPM_MODIFIER_PROGRAM))
		return NULL;
	return config.address_bits == 24 ?
	       "with address_bits=24, address_modifier is 0x39, 0x3a, 0x3d or 0x3e" :
	       "with address_bits=32, address_modifier is 0x09, 0x0a, 0x0d or 0x0e";
}

const char *mpm_read_parameters(struct mpm_config *result)
{
	const char *problem = ports_problem() ?: ranges_problem() ?: modifier_problem() ?:
			      addresses_problem();

	*result = config;
	return problem;
}
