// Carries out 'mpmctl up'.
#pragma once

#include "database/definition.hpp"
#include "mpmctl/plan.hpp"

namespace cesr::tools {

/// Creates the memory if need be, loads `nodes`, and starts the processors and, if `supervised`,
/// the controller. If any of that fails, it removes the memory and processes that it made, and
/// throws. If the plan says so, it sends the commands that it took from the save file to the
/// hardware, and leaves those that fail to the controller. It warns of whatever does not work.
void bring_up(const MemoryOptions& memory_options, const Plan& plan,
              detail::DatabaseDefinition database, bool supervised);

} // namespace cesr::tools
