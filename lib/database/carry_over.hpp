// Carries the state of elements, such as their commands, from one database over to the next.
#pragma once

#include "database/definition.hpp"

#include <span>
#include <string>
#include <vector>

namespace cesr::detail {

/// Reports how many elements kept their state, and what the user should be warned of.
struct CarryOverReport {
    std::size_t elements = 0;
    std::vector<std::string> warnings;
};

/// The elements that a node has both before and after a load. An offset counts from the first.
struct SharedElements {
    /// It compares the settings of two nodes of one type, and looks at no state.
    SharedElements(const NodeDefinition& before, const NodeDefinition& after);

    std::size_t from = 0; ///< The index of the first one before the load.
    std::size_t to = 0;   ///< Its index after the load.
    std::size_t count = 0;
    /// For each offset, whether one of the wiring_properties changes, so that no command is known.
    std::vector<bool> is_rewired;
    /// For each offset, whether the element is read in another way, so that its reading is stale.
    std::vector<bool> is_read_otherwise;
};

/// Returns whether the commands are within the limits of the node's elements from `index` on.
bool are_within_limits(std::span<const Word> commands, const NodeDefinition& node,
                       std::size_t index);

/// Gives each element of `nodes` the state that it has in `earlier`. A node may appear in `earlier`
/// several times, with different ranges of elements. The result warns of each command that the new
/// settings forbid, or would send to the hardware differently.
CarryOverReport carry_over(const Definitions& earlier, Definitions& nodes);

} // namespace cesr::detail
