// mpmctl starts, supervises and stops a memory, its bus processors and its workers, and runs jobs.
#include "cli/bus_options.hpp"
#include "cli/source_options.hpp"
#include "cli/tool.hpp"
#include "memory/shm/shm_file.hpp"
#include "mpmctl/controller.hpp"
#include "mpmctl/down.hpp"
#include "mpmctl/duties.hpp"
#include "mpmctl/errand_commands.hpp"
#include "mpmctl/farm_messages.hpp"
#include "mpmctl/messages.hpp"
#include "mpmctl/selftest.hpp"
#include "mpmctl/semaphores.hpp"
#include "mpmctl/up.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <functional>

namespace cesr::tools {

using namespace detail;

namespace {

class MpmCtl final : public Tool {
public:
    void describe(CommandLine& command) override {
        command.describe(
            "Start, supervise and stop a multi-port memory, its bus processors and its workers.",
            "Examples:\n"
            "  mpmctl up ring.db\n"
            "  mpmctl --mpm shm:test up --ramp 11=5000 ring.db\n"
            "  mpmctl up --config /etc/cesr/ring.conf\n"
            "  mpmctl status\n"
            "  mpmctl halt 2\n"
            "  mpmctl replace builders\n"
            "  mpmctl job --on 5 calibrate\n"
            "  mpmctl down");
        add_shared_options(command);
        describe_up(add_verb(command, "up",
                             "Create the memory if need be, load it, and start its processors "
                             "and their controller",
                             [this] { return up(); }));
        add_verb(command, "run", "Be the controller, in the foreground", [this] {
            run_controller(memory_options_, given_or_remembered_plan(), service_manager_);
            return exit_success;
        });
        add_verb(command, "status",
                 "Show who is alive; fail if a needed processor isn't, or if saving, scanning, "
                 "supervising, a restore, a farm or a channel is in trouble",
                 [this] { return show_status(memory_options_, lists_workers_); })
            .flag("--workers", lists_workers_,
                  "List the farms' workers in place of the processors");
        add_message(command, "halt", Routine::halt,
                    "Keep processors off their buses, or farms off their channels, until go");
        add_message(command, "go", Routine::go, "Let halted processors or farms work again");
        add_message(command, "reset", Routine::reset,
                    "Make processors reset their buses and counts; no output changes");
        add_errand(command, "replace", ErrandKind::replace, "FARM",
                   "Replace a farm's workers between blocks, as the configuration file now says");
        add_errand(command, "job", ErrandKind::job, "JOB",
                   "Run a job of a computer's configuration; fail unless its exit code is 0");
        add_verb(command, "down", "Stop this computer's processes, and remove a shm: memory",
                 [this] {
                     bring_down(memory_options_, given_or_remembered_plan(), force_);
                     return exit_success;
                 })
            .flag("--force", force_, "Go on even if the commands cannot be saved");
        describe_selftest(command);
        describe_semaphores(command);
    }

    int run(const CommandLine& /*command*/) override {
        if (configuration_) {
            plan_ = read_plan(*configuration_);
            memory_options_.set_default_address(plan_.configuration.memory);
        }
        const auto verb = std::ranges::find_if(
            verbs_, [](const Verb& candidate) { return candidate.command.chosen(); });
        return verb->action();
    }

private:
    struct Verb {
        CommandLine command;
        std::function<int()> action; ///< Returns the exit code.
    };

    void add_shared_options(CommandLine& command) {
        command.text("--config", "FILE", configuration_,
                     "The configuration: the memory, its database and each processor's bus");
        memory_options_.add_options(command);
    }

    CommandLine add_verb(CommandLine& parent, const std::string& name, const std::string& help,
                         std::function<int()> action) {
        verbs_.push_back({parent.subcommand(name, help), std::move(action)});
        add_shared_options(verbs_.back().command);
        return verbs_.back().command;
    }

    void add_message(CommandLine& parent, const std::string& name, Routine message,
                     const std::string& help) {
        add_verb(parent, name, help, [this, message] { return send(message); })
            .texts("PROCESSOR", "", addressees_, 1,
                   message == Routine::reset
                       ? "Their numbers (default: all)"
                       : "Their numbers, or the names of farms (default: all processors)");
    }

    int send(Routine message) {
        PortMask processors = 0;
        Texts farms;
        for (const std::string& word : addressees_) {
            if (message != Routine::reset && program_name_problem(word).empty()) {
                farms.push_back(word);
            } else {
                processors |= port_bit(port_argument("PROCESSOR", word));
            }
        }
        bool obeyed = true;
        for (const std::string& farm : farms) {
            obeyed &= set_farm_halted(memory_options_, farm, message == Routine::halt);
        }
        if (processors != 0 || farms.empty()) {
            obeyed &= send_to_processors(memory_options_, message, processors) == exit_success;
        }
        return obeyed ? exit_success : exit_failure;
    }

    void add_errand(CommandLine& parent, const std::string& name, ErrandKind kind,
                    const std::string& subject, const std::string& help) {
        CommandLine command = add_verb(parent, name, help, [this, kind] {
            run_errand(memory_options_, kind, errand_name_.value_or(""),
                       port_ ? std::optional(port_argument("--on", *port_)) : std::nullopt);
            return exit_success;
        });
        command.text(subject, "", errand_name_, "Its name in the configuration").required();
        command.text("--on", "PORT", port_,
                     "A port of the computer whose controller does it (default: this computer)");
    }

    void describe_up(CommandLine command) {
        sources_.add_options(command);
        command.text("--size", "MIB", size_,
                     "The RAM of a new memory (default: 16, or three times the database)");
        command.text("--group", "NAME", group_,
                     "Open a new memory to this group too (default: only you)");
        command.flag("--unsupervised", unsupervised_,
                     "Start no controller, so that nothing is restarted");
        bus_.add_options(command);
    }

    void describe_selftest(CommandLine& parent) {
        add_verb(parent, "selftest",
                 "Try a VME crate's boards and wiring, without harm to a memory in use; fail if "
                 "any check does",
                 [this] {
                     // The usual default is a shm: memory when the module is not loaded.
                     const char* chosen = std::getenv("CESR_MPM");
                     if (!configuration_ && (chosen == nullptr || *chosen == '\0')) {
                         memory_options_.set_default_address("vme:0");
                     }
                     return show_selftest(memory_options_, has_bus_timer_);
                 })
            .flag("--has-bus-timer", has_bus_timer_,
                  "Provoke a bus error even if no bus timer is known of; without one, the crate "
                  "hangs");
    }

    void describe_semaphores(CommandLine& parent) {
        const std::string help = "List the taken semaphores and their holders, or clear strays";
        CommandLine command = add_verb(parent, "semaphores", help, [this] {
            if (clears_) {
                return clear_semaphores(memory_options_, semaphores_);
            }
            show_semaphores(memory_options_);
            return exit_success;
        });
        command.describe(help,
                         "A stray is a semaphore of a VME memory that is taken although no "
                         "computer's ledger lists it.\nA computer that does not run the module "
                         "cesr_mpm has no ledger, so all that it holds looks stray.\nStop such a "
                         "computer before you clear anything.");
        Option clear = command.flag("--clear", clears_,
                                    "Clear the strays that are named; refuse what a ledger lists");
        clear.needs(command
                        .texts("ADDRESS", "", semaphores_, 1,
                               "The addresses to clear, as the list gives them, or the word 'all'")
                        .needs(clear));
    }

    int up() {
        if (configuration_.has_value() != sources_.paths.empty()) {
            throw UsageError("give either the database's FILEs or --config");
        }
        if (!configuration_) {
            bus_.locate_files(std::filesystem::absolute(".").parent_path());
            bus_.check();
            plan_.bus_arguments = bus_.arguments();
            plan_.bus_kind = bus_.kind();
            plan_.configuration.ram_size = ram_size();
            plan_.configuration.group = group_.value_or("");
        } else if (size_ || group_ || !bus_.arguments().empty()) {
            throw UsageError("with --config, the size, the group and the buses go in that file");
        } else {
            sources_.paths = plan_.configuration.sources;
        }
        bring_up(memory_options_, plan_, sources_.read(), !unsupervised_);
        return exit_success;
    }

    [[nodiscard]] Plan given_or_remembered_plan() const {
        return configuration_ ? plan_ : recall_plan(memory_options_.address());
    }

    [[nodiscard]] std::optional<Address> ram_size() const {
        if (!size_) {
            return std::nullopt;
        }
        return bounded_argument("--size", *size_, smallest_shm_ram >> 20, largest_shm_ram >> 20)
               << 20;
    }

    ServiceManager service_manager_;
    std::vector<Verb> verbs_;
    MemoryOptions memory_options_;
    OptionalText configuration_;
    Plan plan_;
    SourceOptions sources_;
    BusOptions bus_;
    OptionalText size_;
    OptionalText group_;
    bool unsupervised_ = false;
    bool force_ = false;
    bool lists_workers_ = false;
    Texts addressees_;
    OptionalText errand_name_;
    OptionalText port_;
    bool has_bus_timer_ = false;
    bool clears_ = false;
    Texts semaphores_;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmCtl tool;
    return run_tool(tool, "mpmctl", argc, argv);
}
