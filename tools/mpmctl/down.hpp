// Carries out 'mpmctl down'.
#pragma once

#include "mpmctl/plan.hpp"

namespace cesr::tools {

/// Ends this computer's workers, controller and processors, and removes a shm: memory. If the plan
/// has a save file, the commands are saved to it before the memory goes. Whatever could make this
/// fail is checked before anything is changed. With `force`, commands that cannot be saved only get
/// a warning.
void bring_down(const MemoryOptions& memory_options, const Plan& plan, bool force);

} // namespace cesr::tools
