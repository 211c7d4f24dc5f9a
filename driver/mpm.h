/* SPDX-License-Identifier: GPL-2.0 */
/* Defines the state that the driver keeps for a multi-port memory (MPM) and for its open files. */
#ifndef CESR_DRIVER_MPM_H
#define CESR_DRIVER_MPM_H

#include <linux/atomic.h>
#include <linux/bits.h>
#include <linux/completion.h>
#include <linux/fs.h>
#include <linux/kfifo.h>
#include <linux/kref.h>
#include <linux/ktime.h>
#include <linux/miscdevice.h>
#include <linux/mutex.h>
#include <linux/ratelimit.h>
#include <linux/rtmutex.h>
#include <linux/rwsem.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "uapi/cesr_mpm.h"

struct vme_dev;

/* A read gives this value when no board answers. A word of the RAM can hold the same value. */
#define MPM_NO_ANSWER	0xffffffff
/* The base and the size of a master window are multiples of this number of bytes. */
#define MPM_WINDOW_ALIGN	0x10000
#define MPM_ALL_PORTS	GENMASK(CESR_MPM_PORTS - 1, 0)
#define MPM_BELLS	(CESR_MPM_MESSAGES - CESR_MPM_FIRST_BELL)
/* Linux's VME core sorts bus errors into four address spaces, and a fifth class for the rest. */
#define MPM_ERROR_SPACES	5
#define MPM_PROBLEM_SIZE	256
#define MPM_NOT_TRUSTED		0

/* The first three regions are the memory's boards. */
enum mpm_region_kind {
	MPM_RAM,
	MPM_SEMAPHORES,
	MPM_FIFO,
	MPM_BOARDS,
	MPM_A16_CARDS = MPM_BOARDS,
	MPM_A24_CARDS,
	/* The bridge's own registers, as the VME bus sees them. */
	MPM_OWN_SLOT,
	/* The RAM's addresses, with an address modifier that no board should answer. */
	MPM_NOWHERE,
	MPM_REGIONS,
};

/* Each board has a device, with the number of its region. The cards share the last device. */
#define MPM_CARDS_DEVICE	MPM_BOARDS
#define MPM_DEVICES		(MPM_BOARDS + 1)

/* The bridge has eight windows, of which vme_user may take four, and its own driver one. */
enum { MPM_RAM_WINDOW, MPM_FIFO_WINDOW, MPM_MOVABLE_WINDOW, MPM_WINDOWS };

/* Holds the module's parameters, which parameters.c describes and checks. */
struct mpm_config {
	u32 bus;
	u32 base[MPM_BOARDS];
	u32 address_bits;
	u32 address_modifier;
	u32 ram_size;
	u32 ports;	/* Bit N is set if port N belongs to this computer. */
	u32 home_port;
	u32 fifo_write;
	u32 fifo_status;
	u32 fifo_read;
	u32 irq_level;
	u32 irq_vector;
	u32 poll_us;
	bool supervisory_cards;
	bool cards_only;
};

/* Describes a master window, which turns a range of PCI addresses into VME cycles. */
struct mpm_window {
	struct vme_resource *resource;
	void __iomem *mapping;
	phys_addr_t physical;
	u32 size;
	/* The window shows this region, from this offset on. */
	const struct mpm_region *region;
	u32 offset;
};

/* Describes a range of VME addresses, and the kind of cycle that reaches it. */
struct mpm_region {
	struct mpm_window *window;
	u32 base;
	u32 size;
	/* These three have the constants of Linux's VME core, such as VME_A32. */
	u32 space;
	u32 cycle;
	u32 width;
};

/* Holds what the driver needs of the PCI-to-VME bridge. */
struct mpm_bridge {
	void __iomem *registers;
	struct module *driver;
	unsigned int irq;
	/* The bridge's driver has err_chk=1, so it serves the error interrupt for other drivers. */
	bool reports_errors;
	struct vme_error_handler *handlers[MPM_ERROR_SPACES];
	unsigned long errors_taken;
	/* Until this time, in jiffies, a recent error makes more errors likely. */
	u64 wary_until;
	struct ratelimit_state error_log;
	u32 bus_timer_us;
};

struct mpm_device {
	struct mpm *mpm;
	struct mpm_region *region;
	struct miscdevice misc;
	char name[24];
};

/* Holds what shows that this computer still has its place in the memory. bus_lock guards it. */
struct mpm_place {
	enum { MPM_PLACE_NONE, MPM_PLACE_TAKEN, MPM_PLACE_LOST } state;
	/* A later write must check the place first. Any sign of trouble sets MPM_NOT_TRUSTED. */
	ktime_t trusted_until;
	/* The state word of each of our ledgers. */
	u32 state_words[CESR_MPM_PORTS];
	/* After a failed write, the home ledger may have this state word instead. */
	u32 attempted_state_word;
	/* So many of the sentinels have been found clear, one after the other. */
	u32 clear_sentinels;
};

/* Slot N records what this computer knows about the semaphore in entry N of its ledger. */
struct mpm_slot {
	enum {
		MPM_SLOT_FREE,
		MPM_SLOT_HELD,
		/* The semaphore is still ours, because the crate failed as we began to free it. */
		MPM_SLOT_TO_GIVE_BACK,
		/* A failure has left it unknown whether the semaphore is ours. */
		MPM_SLOT_IN_DOUBT,
	} state;
	u32 address;
	/* Only a held slot has an owner. retry_work frees the slots in the last two states. */
	struct mpm_file *owner;
};

/* Holds the messages that have arrived for one port, until a program reads them. */
struct mpm_queue {
	DECLARE_KFIFO(messages, u16, CESR_MPM_FIFO_DEPTH);
	wait_queue_head_t readers;
};

/* Records whether one particular message has reached the home port since it was last read. */
struct mpm_bell {
	bool rung;
	wait_queue_head_t readers;
};

/* Holds the state of the thread that has the FIFOs emptied, by an interrupt or by polling. */
struct mpm_receiver {
	struct task_struct *thread;
	wait_queue_head_t wake;
	struct completion started;
	/* This says why the thread polls. It is NULL while the interrupt is in use. */
	const char *polling;
	/* These count interrupts since one last emptied our FIFOs: all, and those of our vector. */
	atomic_t fruitless;
	atomic_t fruitless_with_vector;
	/* The guard has disabled the bridge's PCI interrupt, and the thread must enable it. */
	atomic_t tripped;
};

/* Holds the state of a memory, until the driver is unbound and the last file is released. */
struct mpm {
	struct kref users;
	struct vme_dev *vdev;
	struct mpm_config config;
	struct mpm_bridge bridge;
	struct mpm_window windows[MPM_WINDOWS];
	struct mpm_region regions[MPM_REGIONS];
	struct mpm_device devices[MPM_DEVICES];

	/*
	 * Code that uses a window on behalf of a file holds this lock for reading. Unbinding, and
	 * clearing up after a lost place, hold it for writing. They also stop the driver's own
	 * works and thread, which do not take it. The locks below are taken after this one, in
	 * their order here. None is held while user memory is accessed, because that access may
	 * fault on a mapping of a board, and the fault handler takes locks too.
	 */
	struct rw_semaphore binding_lock;
	bool unbound;
	/* Programs may use the memory. */
	bool joined;
	/* This counts the losses of our place. Files that were opened before the last are stale. */
	u32 losses;
	struct delayed_work watch_work;
	/* A live computer has one of our ports, so watch_work has ended. */
	bool ports_are_taken;

	struct mutex ledger_lock;	/* Guards the slots, the ledger and the semaphore board. */
	struct mpm_slot slots[CESR_MPM_LEDGER_ENTRIES];
	u32 slot_count;			/* No slot from this number on has ever been used. */
	u16 ledger_changes;		/* Counts announcements, for the ledger's state word. */
	struct delayed_work retry_work;

	/*
	 * Guards the bridge's record of errors, the movable window, and the three members below.
	 * Every user of the crate takes it, so its holder inherits a real-time waiter's priority.
	 */
	struct rt_mutex bus_lock;
	struct list_head mapped_files;	/* These files may have pages mapped. */
	struct mpm_place place;
	char problem[MPM_PROBLEM_SIZE];	/* This says why we have not joined, for sysfs. */

	spinlock_t fifo_lock;		/* Guards the FIFOs and the next four members. */
	struct mpm_queue queues[CESR_MPM_PORTS];
	struct mpm_bell bells[MPM_BELLS];
	bool delivering;		/* While this is false, messages are discarded. */
	u32 ports_heard;		/* These ports had a trial message. */
	struct mpm_receiver receiver;

	atomic_long_t interrupts;
	atomic_long_t messages_received;
	atomic_long_t messages_sent;
	atomic_long_t messages_dropped;
	atomic_long_t failed_transfers;
};

/* Holds the state of one open file of any of the devices. */
struct mpm_file {
	struct mpm *mpm;
	struct mpm_region *region;
	bool read_only;
	u32 losses;	/* This is what mpm->losses was when the file was opened. */
	/* Each file has its own, so that its pages can be removed without those of other files. */
	struct address_space pages;
	struct list_head mapped_link;
	/* CESR_MPM_LISTEN sets one of these two under fifo_lock, and neither changes afterwards. */
	struct mpm_queue *queue;
	struct mpm_bell *bell;
};

/* Returns the offset in the RAM of the ledger of @port, which begins with the magic word. */
static inline u32 mpm_ledger_address(u32 port)
{
	return CESR_MPM_LEDGERS + port * CESR_MPM_LEDGER_SIZE;
}

static inline u32 mpm_state_word_address(u32 port)
{
	return mpm_ledger_address(port) + 4;
}

/* Returns 0, or -ENODEV or -ESTALE if the file is of no more use. It takes no lock. */
int mpm_file_error(struct mpm_file *opened);

/*
 * Keeps the windows open until mpm_end_access(), and returns 0. Otherwise it returns the error of
 * mpm_file_error(), or -EIO if the file needs the memory and we have not joined it.
 */
int mpm_begin_access(struct mpm_file *opened);
void mpm_end_access(struct mpm_file *opened);

/* Counts a failed transfer for sysfs, and returns -EIO. */
int mpm_count_failure(struct mpm *mpm);

/* Drops a reference to @mpm, and frees @mpm if that was the last. */
void mpm_put(struct mpm *mpm);

#endif
