/** \file
 * Declares the C interface of libcesr, for programs that link with -lcesr.
 *
 * A node is a named vector of elements, such as the currents of all quadrupoles. The nodes are kept
 * in a multi-port memory (MPM). The calls that begin with `vx` reach the hardware, by way of the
 * bus processors. Those that begin with `vm` use the memory alone.
 *
 * Most calls take the name of a `node` and the numbers of its elements from `first` to `last`,
 * inclusive. A name has at most 12 characters, and letter case and trailing blanks do not matter.
 * A buffer has one entry for each element, starting with that of `first`. The library does not keep
 * the buffer after the call.
 *
 * Unless it says otherwise, a call returns #CESR_OK or a negative status, and mpm_error_c() gives
 * the cause in words. A read that fails for a valid range sets to 0 the values that it could not
 * read. After a bad node or range, the buffer is untouched. A write that returns
 * #CESR_OUT_OF_LIMITS has changed no element at all. An element whose `limit_mode` is 1 clamps its
 * value instead of refusing it.
 *
 * The calls with `physical` in their names work on any node, with doubles in each element's unit.
 * They give NaN where the others give 0. A physical value is rounded to the nearest one that the
 * node can store, and is then checked as any other. NaN and infinity are refused as commands. The
 * other calls return #CESR_BAD_ARGUMENT for the values of a real node, which are not integers.
 *
 * Every call is thread-safe. The first call attaches to the memory or gateway that `$CESR_MPM`
 * names. A call ends by the timeout of mpm_timeout_c(), or half a second later through a gateway.
 */
#ifndef CESR_CESR_H
#define CESR_CESR_H

#include <cesr/export.h>

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The statuses that the calls return. A later release may add more. */
enum {
    /* These statuses are generated from lib/base/statuses.hpp. */
    /** The call succeeded. */
    CESR_OK = 1,
    /** The elements are not all in the node. */
    CESR_BAD_RANGE = -1,
    /** No node has that name. */
    CESR_UNKNOWN_NODE = -2,
    /** The node or element lacks a property that the call needs, as in a put to an input. */
    CESR_MISSING_PROPERTY = -3,
    /** An argument is invalid, such as a null pointer or a value that the property cannot have. */
    CESR_BAD_ARGUMENT = -4,
    /** A command is below `low_limit` or above `high_limit`. */
    CESR_OUT_OF_LIMITS = -5,
    /** A scaled value is not finite, or is too large for its field. */
    CESR_DOES_NOT_FIT = -6,
    /** The hardware did not answer its bus processor. */
    CESR_BUS_ERROR = -7,
    /** The bus processor is not running. It will not carry the call out later. */
    CESR_NO_PROCESSOR = -8,
    /**
     * The bus processor or gateway did not answer in time. The elements will not be written later.
     */
    CESR_TIMEOUT = -9,
    /** A write was begun and not confirmed. It may have taken effect, or may yet do so. */
    CESR_UNCERTAIN = -10,
    /**
     * Another program holds a lock on the elements. Old programs expect this number, although
     * another status has it too.
     */
    CESR_LOCKED = -1,
    /** A load, another writer or a full table held the call up until its timeout. */
    CESR_BUSY = -12,
    /** The program has no permission, or the node does not allow the operation. */
    CESR_DENIED = -13,
    /** There is no multi-port memory, or no gateway, at the address. */
    CESR_NO_MEMORY = -14,
    /** A plainer name for `CESR_NO_MEMORY`. */
    CESR_NO_MPM = -14,
    /** The multi-port memory has another layout version than this library. */
    CESR_WRONG_VERSION = -15,
    /** The multi-port memory is zeroed, or holds no complete database. */
    CESR_NOT_LOADED = -16,
    /** The multi-port memory is shorter than its header says. */
    CESR_TRUNCATED = -17,
    /** A pointer or count in the multi-port memory leads outside the memory. */
    CESR_DAMAGED = -18,
    /** The operating system refused something. */
    CESR_SYSTEM_ERROR = -19,
    /** Some elements were written, and the rest were then refused. */
    CESR_PARTIAL = -20,
    /** The VME crate that holds the multi-port memory did not answer. */
    CESR_CRATE_ERROR = -21,
    /** Another program has reserved the elements. */
    CESR_RESERVED = -22,
    /** The bus processor has been halted. It will not carry the call out later. */
    CESR_HALTED = -23,
    /** An output's command is unknown, and its register could not be read. It was not written. */
    CESR_UNKNOWN_COMMAND = -24
    /* The generated statuses end here. */
};

/**
 * The qualities, which say how far a value can be trusted and whether it needs attention. When
 * several qualities apply, the value has the one with the highest number.
 */
enum {
    /** None of the other qualities applies. */
    CESR_QUALITY_OK = 0,
    /** The value is below `warn_low` or above `warn_high`. */
    CESR_QUALITY_WARNING = 1,
    /** The value is below `alarm_low` or above `alarm_high`. */
    CESR_QUALITY_ALARM = 2,
    /** The hardware has never been read, or was read longer ago than `max_age`. */
    CESR_QUALITY_STALE = 3,
    /** A transfer has failed since the value was read, or a real value is not finite. */
    CESR_QUALITY_FAILED = 4
};

/** The size of a label. */
enum {
    /** The number of bytes in the longest label, with its terminating NUL. */
    CESR_LABEL_SIZE = 41
};

/** The sizes of the buffers for vmgunit_c() and vmgstates_c(). */
enum {
    /** The number of bytes in the longest name of a unit, with its terminating NUL. */
    CESR_UNIT_SIZE = 17,
    /** The number of bytes in the longest name of a state, with its terminating NUL. */
    CESR_STATE_NAME_SIZE = 26,
    /** The most states that an element can have. */
    CESR_MOST_STATES = 64
};

/**
 * Attaches to the memory now. Other calls attach by themselves, so this serves only to learn early
 * whether there is a memory. `type` is ignored.
 */
CESR_API int Mnet_connect(const char* type);
/**
 * Gives back all locks and reservations, and detaches from the memory. A later call reads
 * `$CESR_MPM` again and attaches anew.
 */
CESR_API int Mnet_disconnect(void);
/**
 * Sets the longest time that a call of this process may take. The default is `$CESR_TIMEOUT`
 * seconds, or else 2. Returns #CESR_BAD_ARGUMENT unless the time is above 0 and at most a day.
 */
CESR_API int mpm_timeout_c(int milliseconds);
/**
 * Returns the message of this thread's last failure, or "" if the thread has had none. The thread's
 * next failure overwrites the text, and a success does not clear it.
 */
CESR_API const char* mpm_error_c(void);
/**
 * Tells which elements failed, if this thread's last failure was a hardware call that was carried
 * out for all its other elements. Returns how many failed, and stores the numbers of up to
 * `capacity` of them in `elements`, which may be null. Returns 0 after any other failure.
 */
CESR_API int mpm_failed_c(int32_t* elements, int capacity);

/** Returns the number of elements that the node has, or a negative status. */
CESR_API int vnumbr_c(const char* node);

/** Reads the hardware, and gives the scaled readings. They are stored in `val` too. */
CESR_API int vxgetn_c(const char* node, int first, int last, int32_t* readbacks);
/**
 * Reads the hardware as vxgetn_c() does, and also gives each element's `cmd`. In place of a command
 * that is not known, it gives what the output's register holds.
 */
CESR_API int vxgetcn_c(const char* node, int first, int last, int32_t* commands,
                       int32_t* readbacks);

/** One node's part in vxget_many_c(). One of its two buffers is given, and the other is null. */
struct cesr_node_get {
    /** The node's name. */
    const char* node;
    /** The number of the first element to read. */
    int first;
    /** The number of the last element to read. */
    int last;
    /** Receives what vxgetn_c() would give. */
    int32_t* readbacks;
    /** Receives what vxgetn_physical_c() would give. */
    double* physical;
    /** The call sets this to what a get of this node alone would have returned. */
    int status;
};
/**
 * Reads the hardware of `count` nodes at once. The bus processors work at the same time, and each
 * is asked for all its nodes together. Each of `gets` receives its own status. Returns #CESR_OK if
 * no node failed, and else the status of the first in `gets` that did. That is also the failure
 * that mpm_error_c() and mpm_failed_c() describe.
 *
 * The timeout is for the whole call. Over the network, it is for each request to a gateway, which
 * may take half a second more, and 0.1 ms more for each node.
 */
CESR_API int vxget_many_c(struct cesr_node_get* gets, int count);

/**
 * Checks the commands against their limits, scales them and writes the hardware. Each command that
 * is carried out is stored in `cmd`, and the one before it in `old`.
 */
CESR_API int vxputn_c(const char* node, int first, int last, const int32_t* commands);
/**
 * Adds `steps` to the present commands, and writes the sums as vxputn_c() does. If two programs
 * increment an element at once, both steps count. A step of a command that is not known starts
 * from the output's register, or fails with #CESR_UNKNOWN_COMMAND.
 */
CESR_API int vxincn_c(const char* node, int first, int last, const int32_t* steps);

/**
 * Waits until an element's quality differs from its entry in `qualities`, or its value is further
 * than `deadband` from its entry in `values`. It then updates the entries of the elements that have
 * changed, and returns their count. Returns 0 if none has changed within `wait_ms`, which the
 * timeout does not shorten, or else a negative status.
 *
 * Start with qualities of -1, to get every element at once. The call looks once each `period_ms`,
 * which may be from 1 ms to a day. However many programs wait for the same elements, the hardware
 * is read once in the shortest of their periods.
 */
CESR_API int vxwait_c(const char* node, int first, int last, int32_t* values, int32_t* qualities,
                      int deadband, int period_ms, int wait_ms);
/** Gives each element's `val` and its quality, such as #CESR_QUALITY_OK, from the memory. */
CESR_API int vmgqual_c(const char* node, int first, int last, int32_t* values, int32_t* qualities);

/** Gives each element's `val`, which is its last reading however old, from the memory. */
CESR_API int vmgetn_c(const char* node, int first, int last, int32_t* values);
/**
 * Checks the values against the limits and stores them in `cmd` and `val`, with the previous
 * commands in `old`. This moves no hardware, but the next increment starts from here.
 */
CESR_API int vmputn_c(const char* node, int first, int last, const int32_t* values);

/**
 * Gives each element's `cmd`, which is the command that was last carried out. The property
 * "cmd_state" says whether it is known; cesr::CommandState lists the states.
 */
CESR_API int vmgcmd_c(const char* node, int first, int last, int32_t* values);
/** Gives each element's `old`, which is the command before `cmd`. */
CESR_API int vmgoldn_c(const char* node, int first, int last, int32_t* values);
/** Gives each element's `read_raw`, which is its last reading before scaling. */
CESR_API int vmgrawn_c(const char* node, int first, int last, int32_t* values);
/** Stores the values in `old` alone. The limits do not apply. */
CESR_API int vmpoldn_c(const char* node, int first, int last, const int32_t* values);
/** Stores the values in `val` alone. The limits do not apply. */
CESR_API int vmpval_c(const char* node, int first, int last, const int32_t* values);

/**
 * Gives any property by its name, such as "low_limit"; cesr::Property lists them. `words` is an
 * array of float for `read_scale` and `write_scale`, and else of int32_t. For labels, use
 * vstget_c(), and for the values, limits and levels of a real node, vmgprpn_physical_c().
 */
CESR_API int vmgprpn_c(const char* node, int first, int last, const char* property, void* words);
/**
 * Stores any property but `label`, with arguments as for vmgprpn_c(). This moves no hardware, and
 * the limits do not apply. A new limit, scale or address holds from every program's next call.
 */
CESR_API int vmpprpn_c(const char* node, int first, int last, const char* property,
                       const void* words);

/**
 * Gives `low_limit` and `high_limit`. If the node has only one of them, the other is the extreme
 * 32-bit value. Returns #CESR_MISSING_PROPERTY if it has neither.
 */
CESR_API int vmglim_c(const char* node, int first, int last, int32_t* low, int32_t* high);

/** Gives each element's label, as a NUL-terminated string. */
CESR_API int vstget_c(const char* node, int first, int last, char labels[][CESR_LABEL_SIZE]);
/**
 * Sets each element's label from a NUL-terminated string. Returns #CESR_BAD_ARGUMENT, and sets
 * none, if a label has more than 40 bytes or a control character.
 */
CESR_API int vstput_c(const char* node, int first, int last, const char* const* labels);

/** Works like vxgetn_c(), in physical values. */
CESR_API int vxgetn_physical_c(const char* node, int first, int last, double* readbacks);
/** Works like vxputn_c(), in physical values. */
CESR_API int vxputn_physical_c(const char* node, int first, int last, const double* commands);
/** Works like vxincn_c(), in physical values. A step that rounds to 0 moves nothing. */
CESR_API int vxincn_physical_c(const char* node, int first, int last, const double* steps);
/** Works like vmputn_c(), in physical values. */
CESR_API int vmputn_physical_c(const char* node, int first, int last, const double* values);
/** Works like vmgqual_c(), in physical values. */
CESR_API int vmgqual_physical_c(const char* node, int first, int last, double* values,
                                int32_t* qualities);
/**
 * Gives the physical value of "cmd", "old", "val", "cmd_inc", "hysteresis", a limit, or a warning
 * or alarm level, from the memory. A limit or level that is not set is infinite. With a negative
 * `unit_scale`, each "low" property is physically the high one.
 */
CESR_API int vmgprpn_physical_c(const char* node, int first, int last, const char* property,
                                double* values);
/** Stores one of the same properties, as vmpprpn_c() does. */
CESR_API int vmpprpn_physical_c(const char* node, int first, int last, const char* property,
                                const double* values);
/**
 * Gives the lowest and the highest physical command, whatever the sign of `unit_scale`. A limit
 * that is not set is infinite, also if the node has no limits at all.
 */
CESR_API int vmglim_physical_c(const char* node, int first, int last, double* low, double* high);

/**
 * Gives one element's `unit` as a NUL-terminated string, and its `unit_scale` and `unit_offset`.
 * They are "", 1 and 0 if the element has no unit. If the call fails, it gives nothing.
 */
CESR_API int vmgunit_c(const char* node, int element, char name[CESR_UNIT_SIZE], double* scale,
                       double* offset);
/**
 * Returns how many `states` one element has, or a negative status. It gives the names of the first
 * `capacity` of them, so that `names[0]` is the name of the stored value 0. `names` may be null if
 * `capacity` is 0.
 */
CESR_API int vmgstates_c(const char* node, int element, char names[][CESR_STATE_NAME_SIZE],
                         int capacity);
/**
 * Returns the number of the one element that has `label`. Blanks at either end do not matter, nor
 * does letter case unless it tells two labels apart. Returns #CESR_BAD_RANGE if no element has the
 * label, and #CESR_BAD_ARGUMENT if several have it or it looks like a number.
 */
CESR_API int velement_c(const char* node, const char* label);

/**
 * Is a worker's call to obey its controller, as cesr::Worker::obey() is in C++. It finishes the
 * block that was taken last, and waits for as long as the worker is halted. Returns #CESR_OK if the
 * program is to go on, 0 if it must end, or a negative status.
 */
CESR_API int mpm_obey_c(void);
/**
 * Takes a worker's next block, whose `bytes` are valid until the next mpm_obey_c(). `is_repeat` may
 * be null. Returns #CESR_OK, or 0 if no block has come within 0.1 s, or a negative status.
 */
CESR_API int mpm_take_c(const void** bytes, size_t* size, int* is_repeat);
/**
 * Gives a copy of the bytes to a worker's output, as a repeat if the block in hand is one. It waits
 * for as long as the channel is full, whatever the timeout.
 */
CESR_API int mpm_give_c(const void* bytes, size_t size);

/**
 * Locks the elements. A lock is advisory: it keeps out other lockers, but not writers. Its holder
 * is the process, which may lock the same elements again, and it ends with the process.
 *
 * Returns #CESR_LOCKED if another process holds any of the elements: at once if `wait` is 0, and
 * else after waiting for them until the timeout.
 */
CESR_API int vmglock_c(const char* node, int first, int last, int wait);
/**
 * Frees whichever of the elements this process has locked, however often it locked them. Returns
 * #CESR_LOCKED if it holds none of them and another process holds some.
 */
CESR_API int vmpunlock_c(const char* node, int first, int last);

/**
 * Takes exclusive control of the elements, until vmrelease_c() or the end of the process. Once this
 * has returned, other processes' writes to them get #CESR_RESERVED and a message that names
 * `holder`. That name has at most 32 bytes, and "" stands for the program's name.
 *
 * Returns #CESR_RESERVED, without waiting, if another process has reserved any of the elements.
 */
CESR_API int vmreserve_c(const char* node, int first, int last, const char* holder);
/**
 * Frees whichever of the elements this process has reserved. Returns #CESR_RESERVED if it holds
 * none of them and another process holds some.
 */
CESR_API int vmrelease_c(const char* node, int first, int last);

/**
 * A block of a channel, which this process has borrowed or received. A channel is a named, bounded
 * queue of blocks of bytes, and its name follows the rules for a node's.
 *
 * A process may hold several blocks, and any of its threads may hand one on, but a child of fork()
 * must leave them alone. The call that hands a block on sets this structure to zeros. Using it or a
 * copy of it again gives #CESR_BAD_ARGUMENT, and affects no other block.
 */
struct cesr_block {
    /**
     * The block's bytes, aligned for any ordinary type. Do not write to those of a received block,
     * and do not touch them once the block has been handed on.
     */
    void* bytes;
    /** The number of bytes that a borrowed block can hold, or that a received block has. */
    int size;
    /** This is 1 if a receiver may have had these bytes before, and else 0. */
    int is_repeat;
    /** The number by which the library knows the block. It is 0 if there is no block. */
    int handle;
};

/** Returns the most bytes that a block of the channel holds, or a negative status. */
CESR_API int mpm_block_size_c(const char* channel);
/**
 * Lends an empty block to fill, which may hold an earlier block's bytes. Returns #CESR_BUSY if the
 * channel stays full for `wait_ms`. That may be from 0 to a day, and the timeout does not shorten
 * it. Unless the call succeeds, it sets `block` to zeros.
 */
CESR_API int mpm_borrow_block_c(const char* channel, int wait_ms, struct cesr_block* block);
/**
 * Sends the first `size` bytes of a borrowed block, which may be none. One thread's blocks are
 * received in the order in which it sent them. Give `is_repeat` as 1 if the same bytes may have
 * been sent before, and else as 0.
 *
 * After #CESR_BAD_ARGUMENT for the size, you still hold the block. After any other failure it is
 * gone. It was not sent, unless the status is #CESR_UNCERTAIN.
 */
CESR_API int mpm_send_block_c(struct cesr_block* block, int size, int is_repeat);
/**
 * Takes the channel's next block. Returns #CESR_OK, or 0 if none has come within `wait_ms`, or a
 * negative status. `wait_ms` and `block` are treated as in mpm_borrow_block_c().
 */
CESR_API int mpm_receive_block_c(const char* channel, int wait_ms, struct cesr_block* block);
/**
 * Removes a received block from its channel for good, once its work is done. If this fails, or the
 * process ends first, the block may be received again as a repeat.
 */
CESR_API int mpm_finish_block_c(struct cesr_block* block);
/**
 * Gives a block back. Nobody receives a borrowed one. A received one is received again as a repeat,
 * or is set aside if three receivers have now failed to finish it.
 */
CESR_API int mpm_drop_block_c(struct cesr_block* block);

#ifdef __cplusplus
}
#endif

#endif
