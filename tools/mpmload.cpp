#include "common/sources.hpp"
#include "database/loader.hpp"
#include "request/survey.hpp"

#include <CLI/CLI.hpp>
#include <fmt/core.h>

namespace cesr::tools {
namespace {

class MpmLoad final : public Tool {
public:
    void describe(CLI::App& app) override {
        app.description("Check database sources, and load them into a multi-port memory.");
        sources_.add_options(app);
        app.add_flag("--check", check_only_, "Only check; no memory is needed");
        target_.add_address_option(app);
        target_.add_timeout_option(app);
        app.footer("A load replaces the whole database, commands included, and moves no hardware.\n"
                   "If any source has an error, the memory is left as it was.\n\n"
                   "Examples:\n"
                   "  mpmload --check --strict ring.db\n"
                   "  mpmload magnets.db vacuum.db");
    }

    int run() override {
        const Definitions nodes = sources_.read();
        if (check_only_) {
            fmt::print("{}; no errors\n", summary(nodes));
            return exit_success;
        }
        const auto port = target_.port(PortAccess::read_write);
        Deadline deadline = target_.deadline();
        load_database(*port, nodes, deadline);
        fmt::print("loaded {} into {}\n", summary(nodes), port->name());
        if (const PortMask absent = processors_of(nodes) & ~present_processors(*port);
            absent != 0) {
            fmt::print("processors not running: {}\n", port_list(absent));
        }
        return exit_success;
    }

private:
    Target target_;
    Sources sources_;
    bool check_only_ = false;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmLoad tool;
    return run_tool(tool, "mpmload", argc, argv);
}
