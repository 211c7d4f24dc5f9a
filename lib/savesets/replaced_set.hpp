// Finds out what would be lost if a save set were replaced by the commands of a memory.
#pragma once

#include "base/text_pieces.hpp"
#include "savesets/live_commands.hpp"

namespace cesr::detail {

struct ReplacedSet {
    /// The set has a command for an element that has none now, or whose command is a simulator's.
    bool loses_commands = false;
    /// That is so, or a command or its wiring differs, or the set has a mistake.
    bool has_other_commands = false;
    bool is_version_1 = false;
};

/// Looks each line of the text up in the memory, and so needs a copy of neither.
ReplacedSet compare_replaced_set(const TextPieces& text, LiveCommands& live);

} // namespace cesr::detail
