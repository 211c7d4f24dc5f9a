// Shows the list of nodes, or the elements of one node, for mpmdump.
#pragma once

#include "cli/report.hpp"
#include "cli/tool.hpp"
#include "formats/source_property.hpp"

namespace cesr::tools {

/// If one of several gateways fails, this lists the nodes of the others and then throws.
void list_nodes(const MemoryOptions& memory_options, Format format);

struct NodeQuery {
    std::string name;
    OptionalText first;
    OptionalText last;
    std::optional<detail::SourceProperty> property;
    bool read_hardware = false;
    bool physical = false;
    Format format = Format::table;
};

/// If some elements cannot be read, this shows what the memory holds and then throws. With
/// Format::values it only throws, since old values without their quality would look fresh.
void show_node(const MemoryOptions& memory_options, const NodeQuery& query);

} // namespace cesr::tools
