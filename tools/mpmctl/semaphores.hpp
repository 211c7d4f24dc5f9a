// Lists the taken semaphores and clears the strays, for `mpmctl semaphores`.
#pragma once

#include "cli/tool.hpp"

namespace cesr::tools {

void show_semaphores(const MemoryOptions& memory_options);

/// `arguments` are addresses, or the one word "all". Returns the exit code, which says whether any
/// semaphore was refused.
int clear_semaphores(const MemoryOptions& memory_options, const Texts& arguments);

} // namespace cesr::tools
