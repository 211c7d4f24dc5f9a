// Sums up a database for the tools that load it: its size, and the processors that it needs.
#pragma once

#include "database/definition.hpp"

#include <string>

namespace cesr::detail {

/// Returns a text like "2 nodes, 198 elements".
std::string summary(const DatabaseDefinition& database);

/// Returns the bus processors that any of the nodes needs.
PortMask processors_of(const Definitions& nodes);

} // namespace cesr::detail
