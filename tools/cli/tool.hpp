// Runs a tool, with the options, the error messages and the exit codes that all tools share.
#pragma once

#include "base/waiting.hpp"
#include "cli/command.hpp"
#include "formats/arguments.hpp"
#include "formats/diagnostics.hpp"

#include <cesr/mpm.hpp>

#include <utility>

namespace cesr::tools {

constexpr int exit_success = 0;
constexpr int exit_failure = 1;
constexpr int exit_usage = 2;

/// The options --mpm and --timeout, which choose a memory and how long to wait for it.
class MemoryOptions {
public:
    /// Adds --mpm alone.
    void add_address_option(CommandLine& command);
    /// Adds --mpm and --timeout.
    void add_options(CommandLine& command);
    /// This address is used if --mpm is not given. It takes precedence over $CESR_MPM.
    void set_default_address(std::string address) { default_address_ = std::move(address); }

    [[nodiscard]] std::string address() const;
    [[nodiscard]] detail::Duration timeout() const;
    /// Returns whether --timeout was given.
    [[nodiscard]] bool has_timeout() const { return seconds_.has_value(); }
    [[nodiscard]] detail::Deadline deadline() const { return detail::Deadline(timeout()); }
    [[nodiscard]] Mpm open(Mpm::Access access) const;

private:
    OptionalText address_;
    std::string default_address_;
    OptionalText seconds_;
};

class Tool {
public:
    virtual ~Tool() = default;

    /// Adds the description and the options.
    virtual void describe(CommandLine& command) = 0;
    /// Returns the exit code.
    virtual int run(const CommandLine& command) = 0;
};

/// Parses the arguments and runs the tool. Prints any exception, and returns the exit code.
int run_tool(Tool& tool, const char* name, int argc, char** argv) noexcept;

/// Prints the warnings and errors. If there was an error, it then throws an Error whose message
/// ends with `consequence`.
void print_diagnostics(const detail::Diagnostics& diagnostics, std::string_view consequence);
void print_warnings(const Texts& warnings);
/// Prints an error after which the tool goes on.
void print_error(const Error& error);

} // namespace cesr::tools
