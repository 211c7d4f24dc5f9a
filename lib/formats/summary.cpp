// Sums up a database for the tools that load it: its size, and the processors that it needs.
#include "formats/summary.hpp"

#include "base/text.hpp"

namespace cesr::detail {

std::string summary(const DatabaseDefinition& database) {
    std::size_t elements = 0;
    for (const NodeDefinition& node : database.nodes) {
        elements += node.head.count();
    }
    return counted(database.nodes.size(), "node") + ", " + counted(elements, "element") +
           (database.channels.empty() ? "" : ", " + counted(database.channels.size(), "channel"));
}

PortMask processors_of(const Definitions& nodes) {
    PortMask processors = 0;
    for (const NodeDefinition& node : nodes) {
        processors |= node.head.processors();
    }
    return processors;
}

} // namespace cesr::detail
