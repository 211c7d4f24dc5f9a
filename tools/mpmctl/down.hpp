#pragma once

#include "common/tool.hpp"

namespace cesr::tools {

/// Ends this computer's controller and processors, and removes a shm: memory.
void bring_down(const Target& target);

} // namespace cesr::tools
