#include "common/bus_options.hpp"
#include "common/sources.hpp"
#include "mpmctl/ring.hpp"
#include "port/shm_file.hpp"

#include <CLI/CLI.hpp>
#include <fmt/core.h>

namespace cesr::tools {
namespace {

class MpmCtl final : public Tool {
public:
    void describe(CLI::App& app) override {
        app.description("Start, watch and stop a multi-port memory and its bus processors.");
        app.require_subcommand(1);
        up_ = app.add_subcommand("up", "Create the memory if need be, load it, and start the "
                                       "processors it names");
        sources_.add_options(*up_);
        add_text(*up_, "--size", size_,
                 "The RAM of a new memory (default: 16, or room for twice the database)")
            ->type_name("MIB");
        up_->add_option("--group", group_,
                        "Open a new memory to this group too (default: only you)")
            ->type_name("NAME");
        bus_.add_options(*up_);
        status_ =
            app.add_subcommand("status", "Show who is alive; fail if a needed processor isn't");
        auto* down =
            app.add_subcommand("down", "Stop this computer's processors, and remove a shm: memory");
        for (CLI::App* command : {&app, up_, status_, down}) {
            target_.add_address_option(*command);
            target_.add_timeout_option(*command);
        }
        app.footer("Examples:\n"
                   "  mpmctl up ring.db\n"
                   "  mpmctl --mpm shm:test up --ramp 11=5000 ring.db\n"
                   "  mpmctl status\n"
                   "  mpmctl down");
    }

    int run() override {
        if (status_->parsed()) {
            return show_status(target_) ? exit_success : exit_failure;
        }
        if (up_->parsed()) {
            bus_.check();
            const std::optional<Address> size = ram_size();
            bring_up(target_, {sources_.read(), size, group_, bus_.arguments()});
        } else {
            bring_down(target_);
        }
        return exit_success;
    }

private:
    [[nodiscard]] std::optional<Address> ram_size() const {
        if (!size_) {
            return std::nullopt;
        }
        const Word mebibytes = word_argument("--size", *size_, PropertyKind::count);
        if (mebibytes < smallest_shm_ram >> 20 || mebibytes > largest_shm_ram >> 20) {
            throw UsageError(fmt::format("--size is {} to {} MiB", smallest_shm_ram >> 20,
                                         largest_shm_ram >> 20));
        }
        return mebibytes << 20;
    }

    Target target_;
    Sources sources_;
    BusOptions bus_;
    std::optional<std::string> size_;
    std::string group_;
    CLI::App* up_ = nullptr;
    CLI::App* status_ = nullptr;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmCtl tool;
    return run_tool(tool, "mpmctl", argc, argv);
}
