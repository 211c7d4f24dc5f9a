// The processes of bus processors.
#pragma once

#include "port/descriptor.hpp"

#include <sys/types.h>

#include <vector>

namespace cesr::tools {

/// An mpmxbp that we started. It is detached from our terminal, and outlives us.
class ProcessorProcess {
public:
    /// Runs the mpmxbp that lies beside this program.
    explicit ProcessorProcess(std::vector<std::string> arguments);

    bool has_ended();
    /// What it has printed.
    [[nodiscard]] std::string output() const;
    void kill();

private:
    detail::Descriptor output_;
    pid_t process_ = 0;
    bool ended_ = false;
};

/// Signals a process if it has `file` mapped. The number came from the memory, and may be another
/// computer's or container's.
void signal_if_attached(pid_t process, const std::string& file, int signal);

} // namespace cesr::tools
