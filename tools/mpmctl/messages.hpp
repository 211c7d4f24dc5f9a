// Carries out mpmctl's status, halt, go and reset, which reach processors on any computer.
#pragma once

#include "cli/tool.hpp"
#include "database/entry.hpp"

namespace cesr::tools {

/// Prints the state of the memory, and of each processor or else of each worker. Returns
/// exit_success if every processor that the database names answers and is not halted, and
/// check_health() finds no trouble.
int show_status(const MemoryOptions& memory_options, bool lists_workers);

/// Sends halt, go or reset to `processors`, and prints each answer. An empty mask means every
/// processor that is running or that the database names. Returns exit_success if they all
/// acknowledge the message, and exit_failure otherwise.
int send_to_processors(const MemoryOptions& memory_options, detail::Routine message,
                       detail::PortMask processors);

} // namespace cesr::tools
