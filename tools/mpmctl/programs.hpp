// Does the controller's work for the farms and the jobs of its configuration.
#pragma once

#include "mpmctl/farm.hpp"
#include "mpmctl/jobs.hpp"
#include "mpmctl/plan.hpp"
#include "mpmctl/report.hpp"

#include <atomic>
#include <map>
#include <thread>

namespace cesr::tools {

/// This has its own thread, since starting a program reads a disk, and a slow disk must not hold up
/// the restart of a processor.
class Programs {
public:
    /// Takes over this computer's workers. A controller with no configuration leaves them alone.
    Programs(detail::MemoryDevice& device, const Plan& plan, Reporter& reporter);

    /// Stops supervising, and ends the jobs if 'mpmctl down' has asked for that. It waits only
    /// briefly, so that a program on a stalled disk does not cost the last save.
    void stop();

private:
    void keep_checking(const std::stop_token& stop);
    void check(detail::Duration elapsed);
    void begin_replacement(Errand errand);

    detail::MemoryDevice& device_;
    const Plan& plan_;
    Reporter& reporter_;
    ErrandInbox inbox_;
    Jobs jobs_;
    std::map<std::string, Farm> farms_;
    bool is_starting_ = true;
    std::atomic<bool> has_stopped_ = false;
    std::jthread thread_;
};

} // namespace cesr::tools
