// The controller's report, by which any user of the memory sees that it works, or why it does not.
#pragma once

#include "base/descriptor.hpp"
#include "base/trouble_log.hpp"
#include "mpmctl/duties.hpp"

#include <cstdint>
#include <map>
#include <mutex>

namespace cesr::tools {

struct Report {
    std::string process;   ///< The controller's id, as it has written it to the memory.
    std::string turn;      ///< This changes at each turn of the supervising loop.
    bool starting = false; ///< The first save, scan or start of a worker is still to come.
    bool ended = false;    ///< The controller has ended in good order, after its last save.
    Duties duties;         ///< What this controller was started to do.
    Texts troubles;
};

/// Returns the last report, which may be that of a controller that has ended.
Report read_report(const std::string& address);

/// Collects the troubles of the controller's tasks, from any thread, and publishes them.
class Reporter {
public:
    Reporter(std::string address, const Duties& duties);

    /// Marks the report as `starting` until the task's first call of set().
    void await(const std::string& task);
    /// Sets the task's trouble, which is a whole sentence, or "" if all is well.
    void set(const std::string& task, const std::string& trouble);
    /// Reports and logs `trouble` if `time` passes before the task's next call of set().
    void set_alarm(const std::string& task, detail::Duration time, const std::string& trouble);

    /// Writes the report. Only the supervising loop calls this, so that it also shows a hang.
    void publish();
    /// Writes the report for the last time, marked as `ended`.
    void publish_last();

private:
    struct Task {
        bool awaited = false;
        std::string trouble{};
        std::optional<detail::Clock::time_point> alarm{};
        std::string trouble_at_alarm{};
    };

    std::string address_;
    std::string constant_lines_;
    detail::Descriptor file_;
    std::uint64_t turn_ = 0;
    detail::TroubleLog log_;
    std::mutex mutex_;
    std::map<std::string, Task> tasks_;
};

} // namespace cesr::tools
