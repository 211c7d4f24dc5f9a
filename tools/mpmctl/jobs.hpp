// Runs the jobs of this computer's configuration, and tells their askers how they end.
#pragma once

#include "formats/configuration.hpp"
#include "mpmctl/errand.hpp"
#include "mpmctl/processes.hpp"

#include <map>

namespace cesr::tools {

/// A job is never started again, and it outlives a controller that ends without 'mpmctl down'.
class Jobs {
public:
    Jobs(std::string address, detail::ProgramSettings settings)
        : address_(std::move(address)), settings_(std::move(settings)) {}

    void start(Errand errand);
    /// Answers for the jobs that have ended.
    void check();
    /// Sends SIGTERM to the running jobs and their children, and SIGKILL soon after.
    void end_all();

private:
    struct Running {
        Daemon process;
        Errand errand;
    };

    std::string address_;
    detail::ProgramSettings settings_;
    std::map<std::string, Running> running_;
};

} // namespace cesr::tools
