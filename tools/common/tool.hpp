// What every tool does alike: the shared options, errors and exit codes.
#pragma once

#include "port/port.hpp"
#include "source/numbers.hpp"

#include <cesr/mpm.hpp>

#include <functional>

namespace CLI {
class App;
class Option;
} // namespace CLI

namespace cesr::tools {

using namespace detail;

constexpr int exit_success = 0;
constexpr int exit_failure = 1;
constexpr int exit_usage = 2;

/// The command line is wrong.
class UsageError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The memory that `--mpm` and `--timeout` choose.
class Target {
public:
    void add_address_option(CLI::App& app);
    void add_timeout_option(CLI::App& app);

    [[nodiscard]] std::string address() const { return resolve_address(address_); }
    [[nodiscard]] Deadline deadline() const { return Deadline(timeout()); }
    [[nodiscard]] Mpm open(Mpm::Access access) const;
    [[nodiscard]] std::unique_ptr<Port> port(PortAccess access) const {
        return open_port(address_, access);
    }

private:
    [[nodiscard]] Duration timeout() const;

    std::string address_;
    std::optional<double> seconds_;
};

class Tool {
public:
    virtual ~Tool() = default;

    /// Adds the description and the options.
    virtual void describe(CLI::App& app) = 0;
    /// Returns the exit code.
    virtual int run() = 0;
};

int run_tool(Tool& tool, const char* name, int argc, char** argv) noexcept;

/// An option whose empty value stays one. The parser's own would take it for no option at all.
CLI::Option* add_text(CLI::App& app, const std::string& name, std::optional<std::string>& value,
                      const std::string& help);

/// Throws UsageError naming `what` unless all of `text` is such a word.
Word word_argument(std::string_view what, std::string_view text, PropertyKind kind);
int element_argument(std::string_view what, std::string_view text);

/// Runs `parse`, whose ArgumentError is the user's mistake.
void as_usage(const std::function<void()>& parse);

/// Like "1, 2, 14".
std::string port_list(PortMask ports);
/// Like "1 node" or "2 nodes".
std::string counted(std::size_t count, std::string_view noun);

} // namespace cesr::tools
