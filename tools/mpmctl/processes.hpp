// Starts the processes of bus processors, workers, jobs and the controller.
#pragma once

#include "base/descriptor.hpp"
#include "base/process.hpp"
#include "cli/command.hpp"

#include <sys/types.h>

#include <optional>
#include <string>

namespace cesr::tools {

/// Returns the path of the tool called `name` in the same folder as this program.
std::string sibling_program(const std::string& name);

/// Returns whether `command` is an mpmxbp that we could not give its --priority or --lock-memory.
/// `running` is the process that it would replace.
bool exceeds_our_limits(const Texts& command, const detail::Process& running);

/// Returns words like "exit code 3" or "signal 9".
std::string end_in_words(int wait_status);

/// A program that we started for a memory. It prints to that memory's log, is detached from our
/// terminal, and outlives us.
class Daemon {
public:
    /// Each of `variables` is like NAME=VALUE, and is added to the program's environment.
    Daemon(const std::string& address, Texts command, const Texts& variables = {});

    [[nodiscard]] pid_t id() const { return process_; }
    bool has_ended();
    /// Returns what waitpid() gave. Call this once has_ended() is true.
    [[nodiscard]] int wait_status() const { return wait_status_.value_or(0); }
    /// Returns the signal that ended the process, or else the last line that was logged since it
    /// started, or else its exit code. Call this once has_ended() is true.
    [[nodiscard]] std::string cause_of_end() const;
    void kill();
    /// Signals the program and the processes that it has started, unless has_ended() was true.
    void signal_group(int signal) const;

private:
    detail::Descriptor log_;
    off_t log_start_ = 0;
    pid_t process_ = 0;
    std::optional<int> wait_status_;
};

} // namespace cesr::tools
