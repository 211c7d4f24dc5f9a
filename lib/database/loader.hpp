// Replaces the database in a memory, and makes the other changes that need a new load word.
#pragma once

#include "database/carry_over.hpp"

#include <span>
#include <string>
#include <vector>

namespace cesr::detail {

/// Says where an element that is in both the old and the new database gets its state from, such as
/// its `cmd`, `old` and `val`.
enum class StateFrom { memory, source };

/// Replaces the database, formatting the memory if it is new. It waits for writers that are in the
/// middle of a call. If a writer outlasts the deadline, it throws and the old database stays. So it
/// does if a channel that the load would remove or resize is not empty.
CarryOverReport load_database(MemoryDevice& device, DatabaseDefinition next, Deadline& deadline,
                              StateFrom state = StateFrom::memory);

/// Returns what load_database() would replace, and names the unreadable parts in `losses`. Throws
/// if load_database() would fail for lack of room, or for a channel. It writes nothing to the
/// memory.
DatabaseDefinition preview_load(MemoryDevice& device, const DatabaseDefinition& next,
                                Deadline& deadline, std::vector<std::string>& losses,
                                StateFrom state);

/// Returns the size of the smallest RAM that holds the database.
std::uint64_t bytes_needed(const DatabaseDefinition& database);

/// Returns whether the memory has commands that a load would keep.
bool has_commands_to_keep(MemoryDevice& device);

/// Writes raw words at any address. If they lie in a database, it also starts a new generation, so
/// that every program drops what it has copied from the database. Words that cover the load word
/// are written as they are, with no new generation.
void poke_words(MemoryDevice& device, Address address, std::span<const Word> words,
                Deadline& deadline);

/// Returns whether the memory still exists. If it has been removed, this also sets the phase to
/// `removed`, which tells the programs that are still attached. Throws for any other fault that
/// MemoryDevice::check() finds.
bool exists_or_announce_removal(MemoryDevice& device);

} // namespace cesr::detail
