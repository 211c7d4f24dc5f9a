// Does the controller's work for the farms and the jobs of its configuration.
#pragma once

#include "mpmctl/farm.hpp"
#include "mpmctl/jobs.hpp"
#include "mpmctl/plan.hpp"
#include "mpmctl/report.hpp"

namespace cesr::tools {

class Programs {
public:
    /// Takes over this computer's workers. A controller with no configuration leaves them alone.
    Programs(detail::MemoryDevice& device, const Plan& plan, Reporter& reporter);

    /// Takes new errands, and checks the farms and the jobs.
    void check(detail::Duration elapsed);
    /// Ends the jobs, if the controller is ending because of 'mpmctl down'.
    void end_jobs_if_going_down();

private:
    void begin_replacement(Errand errand);

    detail::MemoryDevice& device_;
    const Plan& plan_;
    Reporter& reporter_;
    ErrandInbox inbox_;
    Jobs jobs_;
    std::map<std::string, Farm> farms_;
    bool is_starting_ = true;
};

} // namespace cesr::tools
