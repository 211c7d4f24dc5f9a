// What elements take with them from one database to the next.
#pragma once

#include "database/definition.hpp"

namespace cesr::detail {

struct Kept {
    std::size_t elements = 0;
    std::vector<std::string> warnings;
};

/// Gives each element of `nodes` the state that it has in `earlier`, where a node may come in
/// several pieces. Warns of commands that the new settings forbid, or send differently.
Kept carry_over(const Definitions& earlier, Definitions& nodes);

} // namespace cesr::detail
