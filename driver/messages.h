/* SPDX-License-Identifier: GPL-2.0 */
/* Declares the use of the FIFO board, and the sorting of its messages into queues and bells. */
#ifndef CESR_DRIVER_MESSAGES_H
#define CESR_DRIVER_MESSAGES_H

#include "mpm.h"

/* The driver sends this message for its own trials. Processors and clients ignore it. */
#define MPM_TRIAL_MESSAGE	(CESR_MPM_MESSAGES - 1)
/* These numbers of rounds suit a caller that is in a hurry, and one that must empty full FIFOs. */
#define MPM_FEW_ROUNDS		16
#define MPM_ALL_ROUNDS		(CESR_MPM_FIFO_DEPTH + MPM_FEW_ROUNDS)

void mpm_init_messages(struct mpm *mpm);

/* The write is not confirmed. A processor finds a request whose message was lost by itself. */
void mpm_send(struct mpm *mpm, u32 ports, u32 message);

/* Returns the ports, of all computers, whose FIFOs are not empty. Returns -EIO on a bus error. */
int mpm_fifo_status(struct mpm *mpm);

/*
 * Takes one message from each of our FIFOs in each of at most @rounds rounds. Returns how many it
 * took, -EBUSY if the FIFOs were never found empty, or -EIO if the board does not answer.
 */
int mpm_empty_fifos(struct mpm *mpm, int rounds);

/* Empties the queues, and says whether later messages go to them or are discarded. */
void mpm_set_delivering(struct mpm *mpm, bool delivering);

/* Returns the ports for which a trial message has been discarded since the last call. */
u32 mpm_take_ports_heard(struct mpm *mpm);

/*
 * Sets bit N of @ports if port N has a message waiting, on the board or in our queue. Returns 0, or
 * -EIO if the board does not answer.
 */
int mpm_fifos_not_empty(struct mpm *mpm, u32 *ports);

/* Wakes every program that waits for a message, so that it sees that its file is of no more use. */
void mpm_wake_all_readers(struct mpm *mpm);

#endif
