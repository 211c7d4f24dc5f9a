// The options that name a database's source files, for the tools that load them.
#pragma once

#include "cli/command.hpp"
#include "database/definition.hpp"

namespace cesr::tools {

struct SourceOptions {
    /// Adds --strict and FILE. Returns FILE, so that the caller can make it required.
    Option add_options(CommandLine& command);

    /// Reads the files. Prints their warnings and errors, and throws if there was an error.
    [[nodiscard]] detail::DatabaseDefinition read() const;

    Texts paths;
    bool strict = false;
};

} // namespace cesr::tools
