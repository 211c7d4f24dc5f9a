// mpmload checks a database's source files, and loads them into a memory.
#include "cli/inside.hpp"
#include "cli/source_options.hpp"
#include "cli/tool.hpp"
#include "database/carry_over.hpp"
#include "database/loader.hpp"
#include "formats/changes.hpp"
#include "formats/summary.hpp"
#include "protocol/inspect.hpp"

#include <fmt/format.h>

#include <iterator>

namespace cesr::tools {

using namespace detail;

namespace {

class MpmLoad final : public Tool {
public:
    void describe(CommandLine& command) override {
        command.describe(
            "Check database sources, and load them into a multi-port memory.",
            "A load replaces the database under running programs, and moves no hardware. Elements\n"
            "that stay keep their commands and readings. If any source has an error, the memory\n"
            "is left as it was.\n\n"
            "Examples:\n"
            "  mpmload --check --strict ring.db\n"
            "  mpmload --dry-run magnets.csv vacuum.db\n"
            "  mpmload magnets.csv vacuum.db");
        sources_.add_options(command).required();
        const Option check =
            command.flag("--check", check_only_, "Only check; no memory is needed");
        command.flag("--dry-run", dry_run_, "Only show what would change").excludes({check});
        command.flag("--fresh", fresh_, "Take cmd, old and val from the sources too")
            .excludes({check});
        memory_options_.add_options(command);
    }

    int run(const CommandLine& /*command*/) override {
        DatabaseDefinition next = sources_.read();
        if (check_only_) {
            fmt::print("{}; no errors\n", summary(next));
        } else if (dry_run_) {
            dry_run(std::move(next));
        } else {
            load(std::move(next));
        }
        return exit_success;
    }

private:
    void load(DatabaseDefinition next) const {
        const auto device = open_device(memory_options_, MemoryAccess::read_write);
        const std::string loaded = summary(next);
        const PortMask needed = processors_of(next.nodes);
        Deadline deadline = memory_options_.deadline();
        const CarryOverReport kept = load_database(*device, std::move(next), deadline,
                                                   fresh_ ? StateFrom::source : StateFrom::memory);
        print_warnings(kept.warnings);
        fmt::print("loaded {} into {}; kept the state of {}\n", loaded, device->name(),
                   counted(kept.elements, "element"));
        if (const PortMask absent = needed & ~present_processors(*device); absent != 0) {
            fmt::print("processors not running: {}\n", port_list(absent));
        }
    }

    void dry_run(DatabaseDefinition next) const {
        const auto device = open_device(memory_options_, MemoryAccess::read_only);
        Deadline deadline = memory_options_.deadline();
        Texts losses;
        const DatabaseDefinition earlier = preview_load(
            *device, next, deadline, losses, fresh_ ? StateFrom::source : StateFrom::memory);
        const CarryOverReport kept =
            fresh_ ? CarryOverReport() : carry_over(earlier.nodes, next.nodes);
        Texts changes = list_changes(earlier.nodes, next.nodes);
        std::ranges::copy(list_changes(earlier.channels, next.channels),
                          std::back_inserter(changes));
        for (const std::string& change : changes) {
            fmt::print("{}\n", change);
        }
        print_warnings(losses);
        print_warnings(kept.warnings);
        fmt::print("{}; {} would keep their state; nothing was loaded\n",
                   counted(changes.size(), "change"), counted(kept.elements, "element"));
    }

    MemoryOptions memory_options_;
    SourceOptions sources_;
    bool check_only_ = false;
    bool dry_run_ = false;
    bool fresh_ = false;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmLoad tool;
    return run_tool(tool, "mpmload", argc, argv);
}
