// The controller: the process that restarts processors and workers, runs jobs, saves and scans.
#pragma once

#include "mpmctl/plan.hpp"
#include "mpmctl/service_manager.hpp"

namespace cesr::tools {

/// Supervises this computer's processors and workers until SIGINT or SIGTERM, or until the memory
/// is removed. They outlive the controller, and the next controller takes them over.
void run_controller(const MemoryOptions& memory_options, const Plan& plan,
                    ServiceManager& service_manager);

/// Returns the process id of this computer's controller, or 0 if there is none. It writes nothing.
detail::Word controller_process(detail::MemoryDevice& device);

} // namespace cesr::tools
