// Finds out who holds each semaphore that is taken, and clears the strays.
//
// The semaphore board does not know its holders. Each computer's module lists what it holds in a
// ledger in the RAM, and a stray is a semaphore that is taken although no ledger lists it.
#pragma once

#include "memory/memory_device.hpp"

#include <string>
#include <vector>

namespace cesr::detail {

struct TakenSemaphore {
    enum class Holder {
        program,  ///< A running program holds it. This is all that a shm: memory knows.
        ledger,   ///< The ledger of `port` lists it as held.
        in_doubt, ///< The ledger of `port` lists it as being taken or given back, and stays so.
        nobody,   ///< It is a stray.
    };

    Address address = 0;
    std::string purpose; ///< What the library uses it for, like "request packet 3".
    Holder holder = Holder::nobody;
    int port = 0;
};

/// Returns the taken ones among the semaphores that the library uses, in the order of their
/// addresses. Those of nodes are left out if the memory has no sound database.
std::vector<TakenSemaphore> find_taken_semaphores(MemoryDevice& device);

/// Returns whether the memory can have strays. A shm: memory frees what a dead program held.
bool can_have_strays(const MemoryDevice& device);

/// Throws unless the memory can have strays, and `address` is that of a word of its RAM.
void require_clearable(const MemoryDevice& device, Address address);

/// Clears a stray, and returns false if the semaphore was free anyway. Throws `denied`, naming the
/// port, if a ledger lists it. Throws `busy` if the ledgers keep changing until the deadline.
bool clear_stray(MemoryDevice& device, Address address, Deadline& deadline);

} // namespace cesr::detail
