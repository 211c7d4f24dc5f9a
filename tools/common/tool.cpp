#include "common/tool.hpp"

#include "client/backend.hpp"
#include "port/fail.hpp"
#include "port/text.hpp"

#include <CLI/CLI.hpp>

#include <cstdio>

namespace cesr::tools {
namespace {

/// Leaves out which options exclude which; a clash is explained when it happens.
class PlainHelp final : public CLI::Formatter {
public:
    std::string make_option_opts(const CLI::Option* option) const override {
        const std::string value =
            option->get_items_expected_max() > 0 ? option->get_type_name() : "";
        return " " + value;
    }
};

int parse_and_run(Tool& tool, const char* name, int argc, char** argv) {
    CLI::App app("", name);
    app.formatter(std::make_shared<PlainHelp>());
    app.set_version_flag("--version", fmt::format("{} (libcesr) {}", name, CESR_VERSION));
    tool.describe(app);
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        return app.exit(request);
    } catch (const CLI::ParseError& error) {
        throw UsageError(error.what());
    }
    const int code = tool.run();
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
        fail_system("write", "the output");
    }
    return code;
}

} // namespace

void Target::add_address_option(CLI::App& app) {
    // An empty shell variable must not turn into the default ring.
    const auto not_empty = [](const std::string& address) {
        return std::string(address.empty() ? "the address is empty" : "");
    };
    app.add_option("--mpm", address_,
                   "The memory (default: $CESR_MPM, else vme:0 if it is there, else shm:default)")
        ->type_name("ADDRESS")
        ->check(not_empty);
}

void Target::add_timeout_option(CLI::App& app) {
    app.add_option("--timeout", seconds_, "The longest wait (default: $CESR_TIMEOUT, else 2)")
        ->type_name("SECONDS");
}

Duration Target::timeout() const {
    Duration timeout{};
    as_usage(
        [&] { timeout = seconds_ ? timeout_from_seconds(*seconds_) : timeout_from_environment(); });
    return timeout;
}

Mpm Target::open(Mpm::Access access) const {
    const Duration longest = timeout();
    Mpm mpm = Mpm::open(address_, access);
    mpm.set_timeout(longest);
    return mpm;
}

int run_tool(Tool& tool, const char* name, int argc, char** argv) noexcept {
    try {
        return parse_and_run(tool, name, argc, argv);
    } catch (const UsageError& error) {
        std::fprintf(stderr, "%s: %s\nTry '%s --help'.\n", name, printable(error.what()).c_str(),
                     name);
        return exit_usage;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s: %s\n", name, printable(error.what()).c_str());
        return exit_failure;
    }
}

CLI::Option* add_text(CLI::App& app, const std::string& name, std::optional<std::string>& value,
                      const std::string& help) {
    return app.add_option_function<std::string>(
        name, [&value](const std::string& text) { value = text; }, help);
}

Word word_argument(std::string_view what, std::string_view text, PropertyKind kind) {
    const Parsed parsed = parse_word(text, default_notation(kind), kind);
    if (!parsed.problem.empty()) {
        throw UsageError(fmt::format("{} {} {}", what, quote(text), parsed.problem));
    }
    return parsed.value;
}

int element_argument(std::string_view what, std::string_view text) {
    return static_cast<int>(word_argument(what, text, PropertyKind::integer));
}

void as_usage(const std::function<void()>& parse) {
    try {
        parse();
    } catch (const ArgumentError& error) {
        throw UsageError(error.what());
    }
}

std::string port_list(PortMask ports) {
    std::string list;
    for_each_port(ports,
                  [&](int port) { list += fmt::format("{}{}", list.empty() ? "" : ", ", port); });
    return list;
}

std::string counted(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

} // namespace cesr::tools
