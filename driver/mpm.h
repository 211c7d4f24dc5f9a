/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CESR_DRIVER_MPM_H
#define CESR_DRIVER_MPM_H

#include <linux/fs.h>
#include <linux/kfifo.h>
#include <linux/kref.h>
#include <linux/miscdevice.h>
#include <linux/mutex.h>
#include <linux/rwsem.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "uapi/cesr_mpm.h"

struct vme_dev;

/* What a read gives when no board answers it. */
#define MPM_NO_ANSWER	0xffffffff
/* Master windows come in multiples of this. */
#define MPM_WINDOW_GRAIN	0x10000
#define MPM_BELLS	(CESR_MPM_MESSAGES - CESR_MPM_FIRST_BELL)

enum mpm_board_kind { MPM_RAM, MPM_SEMAPHORES, MPM_FIFO, MPM_BOARDS };

/* The module's parameters, once they have been checked. */
struct mpm_config {
	u32 base[MPM_BOARDS];
	u32 address_bits;
	u32 ram_size;
	u32 ports;
	u32 home_port;
	u32 fifo_write;
	u32 fifo_status;
	u32 fifo_read;
	u32 irq_level;
	u32 irq_vector;
	u32 poll_us;
};

/* A board, with its master window and its character device. */
struct mpm_board {
	struct mpm *mpm;
	u32 size;
	struct vme_resource *window;
	struct vme_error_handler *errors;
	void __iomem *registers;
	phys_addr_t physical;
	struct miscdevice device;
	char name[24];
};

/* What this computer knows of one entry of its ledger. */
struct mpm_slot {
	enum {
		MPM_SLOT_FREE,
		MPM_SLOT_HELD,
		/* These two have no file, and wait for the crate to answer again. */
		MPM_SLOT_TO_GIVE_BACK,
		MPM_SLOT_IN_DOUBT,
	} state;
	u32 address;
	struct mpm_file *owner;
};

struct mpm_queue {
	DECLARE_KFIFO(messages, u16, CESR_MPM_FIFO_DEPTH);
	wait_queue_head_t readers;
};

struct mpm_bell {
	bool rung;
	wait_queue_head_t readers;
};

/* It lasts until the driver is unbound and the last file is released. */
struct mpm {
	struct kref users;
	struct vme_dev *vdev;
	struct mpm_config config;
	struct mpm_board boards[MPM_BOARDS];

	/* Held for reading by whoever uses a window for a file. Never held over a user access. */
	struct rw_semaphore binding;
	bool unbound;
	bool has_ledger;
	/* The ledger has vanished, so what we think we hold may be anybody's. */
	bool memory_lost;

	struct mutex files_lock;	/* Guards the list. */
	struct list_head files;

	struct mutex ledger_lock;	/* Guards the slots, the ledger and the semaphore board. */
	struct mpm_slot slots[CESR_MPM_LEDGER_ENTRIES];
	u32 slots_used;
	u16 ledger_changes;
	struct delayed_work retry;

	spinlock_t fifo_lock;		/* Guards the queues, the bells and the read registers. */
	struct mpm_queue queues[CESR_MPM_PORTS];
	struct mpm_bell bells[MPM_BELLS];
	struct task_struct *poller;

	atomic_long_t interrupts;
	atomic_long_t messages_received;
	atomic_long_t messages_sent;
	atomic_long_t messages_dropped;
	atomic_long_t failed_transfers;
};

struct mpm_file {
	struct mpm *mpm;
	struct mpm_board *board;
	struct file *file;
	struct list_head link;
	/* At most one is set, once, under fifo_lock. */
	struct mpm_queue *queue;
	struct mpm_bell *bell;
};

static inline u32 mpm_ledger(u32 port)
{
	return CESR_MPM_LEDGERS + port * CESR_MPM_LEDGER_SIZE;
}

/* bus.c */
int mpm_open_windows(struct mpm *mpm);
void mpm_close_windows(struct mpm *mpm);
u32 mpm_read(struct mpm_board *board, u32 offset);
void mpm_write(struct mpm_board *board, u32 offset, u32 value);
u32 mpm_bus_errors(struct mpm_board *board);
int mpm_failed(struct mpm *mpm);
int mpm_confirm(struct mpm_board *board, u32 earlier_errors);
int mpm_read_checked(struct mpm_board *board, u32 offset, u32 *value);
int mpm_write_checked(struct mpm_board *board, u32 offset, u32 value);

/* fifo.c */
extern const struct file_operations mpm_fifo_operations;
void mpm_init_fifos(struct mpm *mpm);
int mpm_fifos_not_empty(struct mpm *mpm, u32 *ports);
int mpm_start_fifos(struct mpm *mpm);
void mpm_stop_fifos(struct mpm *mpm);
void mpm_wake_all(struct mpm *mpm);

/* file.c */
int mpm_enter(struct mpm *mpm);
void mpm_leave(struct mpm *mpm);
int mpm_open(struct inode *inode, struct file *file);
int mpm_release(struct inode *inode, struct file *file);
int mpm_mmap(struct file *file, struct vm_area_struct *vma);
long mpm_ioctl(struct file *file, unsigned int command, unsigned long argument);
void mpm_unmap_all(struct mpm *mpm);

/* ledger.c */
int mpm_ledger_announce(struct mpm *mpm, u32 slot, u32 entry);
int mpm_ledger_write(struct mpm *mpm, u32 slot, u32 entry);
int mpm_ledger_settle(struct mpm *mpm, u32 slot, u32 address);
int mpm_ledger_recover(struct mpm *mpm);
int mpm_test_and_set(struct mpm *mpm, u32 address);

/* main.c */
void mpm_put(struct mpm *mpm);

/* ram.c */
extern const struct file_operations mpm_ram_operations;
bool mpm_ram_answers(struct mpm *mpm);

/* semaphore.c */
extern const struct file_operations mpm_semaphore_operations;
void mpm_init_semaphores(struct mpm *mpm);
struct mpm_slot *mpm_find_slot(struct mpm *mpm, u32 address);
struct mpm_slot *mpm_free_slot(struct mpm *mpm);
bool mpm_semaphores_answer(struct mpm *mpm);
void mpm_give_back_all(struct mpm *mpm, struct mpm_file *owner);

/* sysfs.c */
extern const struct attribute_group *mpm_groups[];

#endif
