#include "common/sources.hpp"

#include "port/fail.hpp"
#include "source/reader.hpp"

#include <CLI/CLI.hpp>

namespace cesr::tools {

void Sources::add_options(CLI::App& app) {
    app.add_option("FILE", paths_, "Database sources, which together make the whole database")
        ->type_name("")
        ->required();
    app.add_flag("--strict", strict_, "Make warnings errors");
}

Definitions Sources::read() const {
    Diagnostics diagnostics(strict_);
    Definitions nodes = read_source_files(paths_, diagnostics);
    for (const std::string& line : diagnostics.lines()) {
        fmt::print(stderr, "{}\n", line);
    }
    if (diagnostics.errors() != 0) {
        fail(Status::bad_argument, "{}; nothing was loaded",
             counted(diagnostics.errors(), "error"));
    }
    return nodes;
}

std::string summary(const Definitions& nodes) {
    std::size_t elements = 0;
    for (const NodeDefinition& node : nodes) {
        elements += node.head.count();
    }
    return counted(nodes.size(), "node") + ", " + counted(elements, "element");
}

PortMask processors_of(const Definitions& nodes) {
    PortMask processors = 0;
    for (const NodeDefinition& node : nodes) {
        processors |= node.head.processors();
    }
    return processors;
}

} // namespace cesr::tools
