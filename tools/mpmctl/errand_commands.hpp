// Carries out 'mpmctl job' and 'mpmctl replace', which a controller on any computer can obey.
#pragma once

#include "cli/tool.hpp"
#include "mpmctl/errand.hpp"

namespace cesr::tools {

/// Asks the controller of the computer that has `port`, or else of this computer, and waits for the
/// errand's end. Throws unless the job ends with exit code 0, or the farm has been replaced.
void run_errand(const MemoryOptions& memory_options, ErrandKind kind, const std::string& name,
                std::optional<int> port);

} // namespace cesr::tools
