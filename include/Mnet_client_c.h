/** \file
 * Declares the calls of <cesr/cesr.h> as programs for Cornell's MPMnet expect them, and adds the
 * calls that move packets to and from instruments.
 */
#ifndef CESR_MNET_CLIENT_C_H
#define CESR_MNET_CLIENT_C_H

#include <cesr/cesr.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The status of a call that succeeded. */
#define MPM_SUCCESS 1
/** One of the statuses of a call that failed. Any status but #MPM_SUCCESS is a failure. */
#define MPM_FAILURE (-1)

/**
 * Attaches to the memory now, and returns MPMnet's statuses: -4 if the program has no permission,
 * and -3 for any other failure. mpm_error_c() gives the cause. `type` is ignored.
 */
CESR_API int mpmnet_connect(const char* type);
/** With this header, Mnet_connect() is mpmnet_connect(). */
#define Mnet_connect mpmnet_connect

/** Prints a message to standard error, as fprintf() does. */
CESR_API void mneterror(const char* format, ...) __attribute__((format(printf, 1, 2)));

/**
 * Reads one packet of a structure from the instrument that is element `first` of a packet node.
 * `last` must equal `first`. `*tag` is the structure's tag for its first packet, and the tag plus
 * 2048 for each later one. Sets `*count` to the number of words in `data`, or to -1 on failure.
 *
 * The packets of a structure are equal. Their length is the largest divisor of its size that is at
 * most 256. Each thread keeps its own place in each structure. After any failure, later packets
 * fail too, until the thread begins again with the plain tag.
 */
CESR_API int vugetn_c(const char* node, int first, int last, int* data, const int* tag, int* count);
/**
 * Writes one packet of `*count` words, from 1 to 256, in ascending order. The rest is as for
 * vugetn_c(), but `*tag` and `*count` are never changed.
 */
CESR_API int vuputn_c(const char* node, int first, int last, const int* data, const int* tag,
                      const int* count);

#ifdef __cplusplus
}
#endif

#endif
