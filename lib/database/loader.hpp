// Whatever changes the load word.
#pragma once

#include "database/definition.hpp"

namespace cesr::detail {

/// Replaces the database, formatting the memory if it is new. Waits for writers in mid-call; if
/// one outlasts the deadline, throws with nothing changed.
void load_database(Port& port, const Definitions& nodes, Deadline& deadline);

/// Writes words anywhere, and makes every program forget what it has copied from the database.
void poke_words(Port& port, Address address, std::span<const Word> words, Deadline& deadline);

/// If the memory has been removed, tells all who are still attached. Throws if it is destroyed.
bool is_still_there(Port& port);

} // namespace cesr::detail
