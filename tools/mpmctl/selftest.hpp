// Prints the selftest of a VME crate, for `mpmctl selftest`.
#pragma once

#include "cli/tool.hpp"

namespace cesr::tools {

/// Returns the exit code, which says whether any check has failed.
int show_selftest(const MemoryOptions& memory_options, bool has_bus_timer);

} // namespace cesr::tools
