// Holds the rules for the nodes of a source whose elements are instruments.
#pragma once

#include "formats/node_record.hpp"
#include "formats/source_property.hpp"

namespace cesr::detail {

/// Returns whether the node's type, or its operation codes, make its elements instruments.
bool declares_instruments(const NodeRecord& record);

/// Returns the head of such a node, and reports whatever the node must not have.
NodeHead head_for_instruments(const NodeRecord& record, const ListedProperties& listed,
                              Diagnostics& diagnostics);

} // namespace cesr::detail
