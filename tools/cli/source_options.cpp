// The options that name a database's source files, for the tools that load them.
#include "cli/source_options.hpp"

#include "cli/tool.hpp"
#include "formats/reader.hpp"

namespace cesr::tools {

using namespace detail;

Option SourceOptions::add_options(CommandLine& command) {
    command.flag("--strict", strict, "Make the sources' warnings errors");
    return command.texts("FILE", "", paths, 1,
                         "Sources, as records or CSV, which together make the whole database");
}

DatabaseDefinition SourceOptions::read() const {
    Diagnostics diagnostics(strict);
    DatabaseDefinition database = read_source_files(paths, diagnostics);
    print_diagnostics(diagnostics, "nothing was loaded");
    return database;
}

} // namespace cesr::tools
