// A database outside the memory: what a source describes, and what a loader is given.
#pragma once

#include "database/database.hpp"

#include <map>

namespace cesr::detail {

struct NodeDefinition {
    NodeHead head;
    /// A whole vector for each property of the head but `label`.
    std::map<Property, std::vector<Word>> vectors;
    std::vector<std::string> labels;

    /// Gives each property of the head that has no values yet its default for every element.
    void fill_defaults();
    /// The processors that the addresses name.
    [[nodiscard]] PortMask addressed_processors() const;

    bool operator==(const NodeDefinition&) const = default;
};

using Definitions = std::vector<NodeDefinition>;

/// The bytes of element data that a node takes.
std::uint64_t data_bytes(const NodeHead& head);

/// The heads of the users' nodes in a memory, in table order.
std::vector<NodeHead> read_heads(Database& database, Deadline& deadline);

/// The users' nodes in a memory, with their present values.
Definitions read_definitions(Database& database, Deadline& deadline);

} // namespace cesr::detail
