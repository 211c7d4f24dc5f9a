// Carries out mpmctl's halt and go for a farm, on every computer and with no need of a controller.
#pragma once

#include "cli/tool.hpp"

namespace cesr::tools {

/// Halts the farm or lets it go, and waits for its workers to obey. Returns whether they all have.
/// Throws if the memory has no such farm.
bool set_farm_halted(const MemoryOptions& memory_options, const std::string& farm, bool halted);

} // namespace cesr::tools
