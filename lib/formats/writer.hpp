// Writes nodes as a source of records that can be loaded again.
#pragma once

#include "database/definition.hpp"

#include <string>

namespace cesr::detail {

/// Returns source text that reads back as the same nodes. A node is written in the short form
/// unless that would lose something.
std::string write_source(const Definitions& nodes);
/// Works like the other write_source(), and writes the channels after the nodes.
std::string write_source(const DatabaseDefinition& database);

} // namespace cesr::detail
