/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* Defines the interface between programs and the kernel module cesr_mpm. */

/**
 * \file
 * The module drives a multi-port memory (MPM), which is three boards in a VME crate that several
 * computers share. Each board has a device, in whose name N is the number of the VME bus.
 *
 * - /dev/cesr_mpmN_ram is the RAM, and is used by mmap, read and write. Words are big-endian, and
 *   offsets and lengths are multiples of 4. Only this device can be opened read-only.
 * - /dev/cesr_mpmN_sem is the semaphore board, which has a semaphore for each word of the RAM. It
 *   is used by ioctl. When a file is released, the semaphores that it took are given back.
 * - /dev/cesr_mpmN_fifo is the FIFO board, which has a FIFO of messages for each port. It is used
 *   by ioctl, read and poll.
 *
 * A fourth device, /dev/cesr_mpmN_cards, reaches the I/O cards on the same bus by ioctl.
 *
 * Each computer has one or more ports, and receives their messages. The first of these ports is its
 * home port, which has its bells and its ledger.
 *
 * The semaphore and FIFO devices can be mapped too, to look for hardware faults. The driver does
 * not know what is done through such a mapping, where a mere read takes a semaphore or a message.
 *
 * Any call may fail with EIO while the crate does not answer. It fails with ESTALE if this computer
 * has lost its place in the memory since the file was opened: the RAM lost its contents, the
 * semaphores were reset, or another computer took our ports. Such a file must be opened again. A
 * call fails with ENODEV once the driver is unbound. A mapping gives SIGBUS in the last two cases,
 * and before the driver has found the memory.
 *
 * Reserved fields must be 0. The structures are the same for 32-bit and 64-bit programs.
 */
#ifndef _UAPI_CESR_MPM_H
#define _UAPI_CESR_MPM_H

#include <linux/ioctl.h>
#include <linux/types.h>

/** The version of this interface. It changes only if older programs would go wrong. */
#define CESR_MPM_ABI_VERSION	1

/** The number of ports. They are numbered from 0. */
#define CESR_MPM_PORTS		16
/** The number of different messages. A message is a number of nine bits. */
#define CESR_MPM_MESSAGES	512
/** The number of messages that can wait for one port. Any more are dropped. */
#define CESR_MPM_FIFO_DEPTH	512
/**
 * On the home port, this message and those above it are not queued. Each instead sets a flag of its
 * own, called a bell, so that it wakes only the program that waits for that message.
 */
#define CESR_MPM_FIRST_BELL	256

/** The result of CESR_MPM_GET_INFO, which describes the memory and this computer's ports. */
struct cesr_mpm_info {
	/** The CESR_MPM_ABI_VERSION that the driver was built with. */
	__u32 abi_version;
	/** The size of the RAM in bytes. */
	__u32 ram_size;
	/** Bit N is set if port N belongs to this computer. */
	__u32 ports;
	/** The port that has this computer's bells and its ledger. */
	__u32 home_port;
	/** Bit N is set if port N has a message waiting. */
	__u32 not_empty;
	/** The driver sets these to 0. */
	__u32 reserved[11];
};

/** The argument of the semaphore device's ioctls. */
struct cesr_mpm_semaphore {
	/** The offset in bytes of the word of the RAM that the semaphore belongs to. */
	__u32 address;
	/** Taking and testing set this to 1 if the semaphore was already taken, and else to 0. */
	__u32 was_taken;
	/** These must be 0. */
	__u32 reserved[2];
};

/** The argument of CESR_MPM_SEND, which is one message for any set of ports. */
struct cesr_mpm_message {
	/** Bit N is set to send the message to port N. */
	__u32 ports;
	/** The message, which must be below CESR_MPM_MESSAGES. */
	__u32 message;
	/** These must be 0. */
	__u32 reserved[2];
};

/**
 * Listens for the messages of one of this computer's ports, in order. The driver keeps a port's
 * messages while nobody listens.
 */
#define CESR_MPM_LISTEN_PORT	1
/**
 * Listens for one bell. Rings from before the call are forgotten. However often the bell has rung,
 * one read resets it.
 */
#define CESR_MPM_LISTEN_BELL	2

/** The argument of CESR_MPM_LISTEN, which says what read and poll on the file wait for. */
struct cesr_mpm_listen {
	/** Either CESR_MPM_LISTEN_PORT or CESR_MPM_LISTEN_BELL. */
	__u32 kind;
	/** The number of the port, or the bell's message, which is CESR_MPM_FIRST_BELL or above. */
	__u32 number;
	/** These must be 0. */
	__u32 reserved[2];
};

/** The argument of CESR_MPM_READ_CARD and CESR_MPM_WRITE_CARD, which make one D16 cycle each. */
struct cesr_mpm_card_cycle {
	/** The address space, which is 16 for A16 or 24 for A24. */
	__u32 address_bits;
	/** The VME address, which must be even. */
	__u32 address;
	/** The register's value, which must be below 0x10000. */
	__u32 data;
	/** This must be 0. */
	__u32 reserved;
};

/** The type byte in the numbers of the module's ioctls. */
#define CESR_MPM_IOCTL		0xCE

/**
 * Describes the memory, on the device of any of its boards. It reads from the crate, so it also
 * shows whether the crate answers.
 */
#define CESR_MPM_GET_INFO	_IOR(CESR_MPM_IOCTL, 0x00, struct cesr_mpm_info)

/**
 * Takes a semaphore if it is free, and never waits for it. Fails with ENOSPC if this computer
 * already holds CESR_MPM_LEDGER_ENTRIES semaphores.
 */
#define CESR_MPM_TAKE		_IOWR(CESR_MPM_IOCTL, 0x10, struct cesr_mpm_semaphore)
/**
 * Tells whether a semaphore is taken. The board can only test and set, so a free semaphore is taken
 * for a moment, and the call can fail as CESR_MPM_TAKE does.
 */
#define CESR_MPM_TEST		_IOWR(CESR_MPM_IOCTL, 0x11, struct cesr_mpm_semaphore)
/**
 * Clears a semaphore, at once or as soon as the crate answers again. Fails with EPERM unless this
 * file holds the semaphore.
 */
#define CESR_MPM_GIVE_BACK	_IOW(CESR_MPM_IOCTL, 0x12, struct cesr_mpm_semaphore)
/**
 * Clears a semaphore that no ledger lists. A free one stays free. Fails with EBUSY if a ledger
 * lists the semaphore or the driver uses it itself, and with EAGAIN if other computers kept
 * changing their ledgers. A computer that does not run this driver has no ledger to protect it.
 */
#define CESR_MPM_CLEAR_STRAY	_IOW(CESR_MPM_IOCTL, 0x13, struct cesr_mpm_semaphore)

/** Sends a message to a set of ports, which may belong to any computers. */
#define CESR_MPM_SEND		_IOW(CESR_MPM_IOCTL, 0x20, struct cesr_mpm_message)
/**
 * Makes a file of the FIFO device listen to a port or a bell. Each read then gives one message, as
 * a __u32 in the computer's byte order. Fails with EBUSY if the file already listens, and with
 * ENXIO if the port is not this computer's.
 */
#define CESR_MPM_LISTEN		_IOW(CESR_MPM_IOCTL, 0x21, struct cesr_mpm_listen)

/**
 * Reads a card's register. Fails with EIO if no card answers, and with EADDRINUSE if the address
 * belongs to one of the memory's boards.
 */
#define CESR_MPM_READ_CARD	_IOWR(CESR_MPM_IOCTL, 0x30, struct cesr_mpm_card_cycle)
/** Writes a card's register, and returns once the card has the value. It fails as a read does. */
#define CESR_MPM_WRITE_CARD	_IOW(CESR_MPM_IOCTL, 0x31, struct cesr_mpm_card_cycle)
/**
 * Reads the RAM's first word with a user-defined address modifier, which no board should answer.
 * Gives the nanoseconds until the bus error was seen, or fails with ENOMSG if none was. This is for
 * the cards' device. It hangs a crate that has no bus timer.
 */
#define CESR_MPM_TIME_BUS_ERROR	_IOR(CESR_MPM_IOCTL, 0x32, __u32)

/**
 * The offset in the RAM of port 0's ledger, which the other ports' ledgers follow. A ledger lists
 * the semaphores that the port's computer may hold, so that they can be freed after a reboot.
 *
 * Its first word is CESR_MPM_LEDGER_MAGIC. The second, the state word, has a count of changes in
 * its upper half, and in its lower half the number of entries that may be in use. The entries
 * follow. Each is 0, or a semaphore's address plus one of the three marks CESR_MPM_ENTRY_*.
 *
 * The driver keeps the semaphores of its home ledger's first two words set, to notice a reset.
 */
#define CESR_MPM_LEDGERS	0x3000
/** The size of one ledger in bytes. */
#define CESR_MPM_LEDGER_SIZE	0x800
/** The first word of a ledger. Its last byte is the version of the ledger's format. */
#define CESR_MPM_LEDGER_MAGIC	0x4C444701
/** The number of entries in a ledger, and so the most semaphores that a computer can hold. */
#define CESR_MPM_LEDGER_ENTRIES	510
/** Marks a semaphore that is being taken or given back, and so may belong to any computer. */
#define CESR_MPM_ENTRY_IN_DOUBT	1
/** Marks a semaphore that the ledger's computer holds. */
#define CESR_MPM_ENTRY_HELD	2
/** Marks a semaphore that a failure left in doubt, while the computer finds out who holds it. */
#define CESR_MPM_ENTRY_SETTLING	3

#endif
