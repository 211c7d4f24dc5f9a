// Carries out 'mpmctl up': makes the memory, loads it, and starts its processors and controller.
#include "mpmctl/up.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "cli/inside.hpp"
#include "cli/source_options.hpp"
#include "database/loader.hpp"
#include "formats/summary.hpp"
#include "memory/companion_file.hpp"
#include "memory/shm/shm_file.hpp"
#include "memory/vme/vme_memory.hpp"
#include "mpmctl/controller.hpp"
#include "mpmctl/duties.hpp"
#include "mpmctl/hardware_restore.hpp"
#include "mpmctl/health.hpp"
#include "mpmctl/processes.hpp"
#include "mpmctl/supervision.hpp"
#include "protocol/control.hpp"
#include "protocol/inspect.hpp"
#include "savesets/start.hpp"

namespace cesr::tools {

using namespace detail;

namespace {

/// Starting a program can take far longer than a call does.
constexpr Duration start_up_time = std::chrono::seconds(30);

/// Returns a size with room for the database to grow, and for a new one to be loaded beside it.
Address default_ram_size(const DatabaseDefinition& database) {
    constexpr std::uint64_t usual = 16U << 20;
    const std::uint64_t ample = std::bit_ceil(3 * bytes_needed(database));
    return static_cast<Address>(std::clamp<std::uint64_t>(ample, usual, largest_shm_ram));
}

/// The steps of bringing a memory up. Unless succeed() is called, the destructor kills the
/// processes that the steps have started.
class StartUp {
public:
    StartUp(const MemoryOptions& memory_options, const Plan& plan)
        : memory_options_(memory_options), plan_(plan),
          device_(open_device(memory_options, MemoryAccess::read_write)) {}
    StartUp(const StartUp&) = delete;
    StartUp& operator=(const StartUp&) = delete;
    ~StartUp() {
        if (controller_) {
            controller_->kill();
        }
        for (auto& [number, processor] : processors_) {
            processor.kill();
        }
    }

    /// Loads the database. A memory that holds no commands yet gets those of the save file.
    void load(DatabaseDefinition database, bool supervised) {
        const std::string& address = device_->name();
        forget_restore_of_other_load(*device_);
        const bool is_fresh = !has_commands_to_keep(*device_);
        const Plan remembered = plan_.file.empty() ? recall_plan(address) : Plan();
        const std::string& file = (plan_.file.empty() ? remembered : plan_).configuration.save_file;
        // The commands go in with the load, so that no program sees the database without them.
        const bool has_saved =
            is_fresh && !file.empty() && take_saved_commands(file, database.nodes);
        if (is_fresh) {
            forget_restore(address);
        }
        Deadline deadline = memory_options_.deadline();
        print_warnings(load_database(*device_, std::move(database), deadline).warnings);
        plan_.mark_ports(*device_);
        remembered.mark_ports(*device_);

        std::optional<Clock::time_point> restore_until;
        if (has_saved && plan_.configuration.restores_hardware) {
            restore_ = begin_restore(memory_options_);
            restore_until = Clock::now() + plan_.configuration.restore_time;
        }
        const bool wants_none = !supervised && controller_process(*device_) == 0;
        record_duties(address, plan_, wants_none ? std::optional(false) : std::nullopt,
                      restore_until);
    }

    /// Starts those of this computer's processors that are not running. `named` has the ports that
    /// the database uses. Returns the ports of the running processors, once they all answer.
    PortMask start_processors(PortMask named) {
        named |= plan_.configured_ports();
        const PortMask own = named & device_->own_ports();
        const PortMask running = own & present_processors(*device_);
        const PortMask not_to_simulate = ports_not_to_simulate();
        PortMask unknown = 0;
        PortMask spared = 0;
        for_each_port(own & ~running, [&](int number) {
            Texts command = plan_.command_for(number, device_->name());
            if (command.empty() ||
                (plan_.file.empty() && read_processor(*device_, number).configured)) {
                unknown |= port_bit(number);
            } else if ((not_to_simulate & port_bit(number)) != 0) {
                spared |= port_bit(number);
            } else {
                processors_.try_emplace(number, device_->name(), std::move(command));
            }
        });
        const PortMask answering = own & ~unknown & ~spared;
        wait_until_answering(answering);
        warn_of("this memory has had a real bus, and the default bus is a simulator. Name the real "
                "one with --bus or --config, or give '--bus sim' if you mean to simulate. These "
                "processors were not started",
                spared);
        warn_of("these processors are simulated, and move no hardware",
                present_processors(*device_) & simulated_ports(*device_));
        note("for other computers to run", named & ~own);
        note(plan_.file.empty() ? "not running, and left to the configuration that names them"
                                : "not running, and not in the configuration",
             unknown);
        note("already running, and left as they were", running);
        PortMask halted = 0;
        for_each_port(own, [&](int number) {
            halted |= read_processor(*device_, number).halted ? port_bit(number) : 0;
        });
        note("halted, until 'mpmctl go'", halted);
        return answering;
    }

    /// Makes the first attempt of `restore hardware`. The controller sends what is left.
    void send_saved_commands() {
        if (!restore_) {
            return;
        }
        try {
            const SendRound round = send_waiting_commands(memory_options_, *restore_);
            notes_.push_back(
                fmt::format("restored {} to the hardware", counted(round.sent, "command")));
            print_warnings(round.causes);
        } catch (const Error& error) {
            print_warnings({error.what()});
        }
    }

    void start_controller() {
        if (controller_process(*device_) == 0) {
            Texts command{sibling_program("mpmctl"), "run", "--mpm", device_->name()};
            if (!plan_.file.empty()) {
                command.insert(command.end(), {"--config", plan_.file});
            }
            controller_.emplace(device_->name(), command);
            Deadline deadline(start_up_time);
            poll_until(deadline, [&] {
                return controller_->has_ended() || controller_process(*device_) != 0;
            });
            if (controller_process(*device_) == 0) {
                fail(Status::system_error, "the controller did not start: {}",
                     controller_->cause_of_end());
            }
        } else if (!plan_.file.empty()) {
            notes_.emplace_back("the controller is already running, with the settings it had");
        }
        // Until the controller has seen a processor, it could not restart that processor.
        Deadline deadline = memory_options_.deadline();
        PortMask unseen = 0;
        for_each_port(present_processors(*device_) & device_->own_ports(), [&](int number) {
            const bool seen = poll_until(deadline, [&] {
                const ProcessorState state = read_processor(*device_, number);
                return !state.present || supervision_of(state) != Supervision::unseen;
            });
            unseen |= seen ? 0 : port_bit(number);
        });
        note("not supervised by the controller", unseen);
    }

    void succeed(const std::string& headline) {
        controller_.reset();
        processors_.clear();
        fmt::print("{}\n", headline);
        for (const std::string& line : notes_) {
            fmt::print("{}\n", printable(line));
        }
        std::fflush(stdout);
        const Health health = check_health(memory_options_, *device_);
        for (const Texts& texts : {warnings_, health.warnings, health.troubles}) {
            print_warnings(texts);
        }
    }

private:
    /// Gives the save file's commands to `nodes`, and returns whether there was a file to read.
    bool take_saved_commands(const std::string& file, Definitions& nodes) {
        const SavedStart saved =
            apply_save_file(device_->name(), file, plan_.simulated_ports(), nodes);
        print_diagnostics(saved.diagnostics,
                          "mend it, or move it away to start without its commands");
        print_warnings(saved.warnings);
        if (saved.file != SavedStart::File::read) {
            return false;
        }
        notes_.push_back(fmt::format("restored {} to the memory from {}",
                                     counted(saved.commands, "command"), file));
        return true;
    }

    /// Returns the ports that the default bus must keep off. Where there is any real bus, a port
    /// that a new database adds is likely to be real too, so only known simulators start again.
    PortMask ports_not_to_simulate() {
        if (plan_.bus_kind != BusKind::simulated_by_default) {
            return 0;
        }
        PortMask real = 0;
        PortMask unused = 0;
        for_each_port(all_ports, [&](int number) {
            const BusHistory history = read_bus_history(*device_, number);
            if (history.had_hardware || last_bus_may_be_real(*device_, number)) {
                real |= port_bit(number);
            } else if (!history.simulated && !history.unrecorded) {
                unused |= port_bit(number);
            }
        });
        return real != 0 ? real | unused : 0;
    }

    void wait_until_answering(PortMask wanted) {
        Deadline start_up(start_up_time);
        for (auto& started : processors_) {
            const auto present = [&] { return read_processor(*device_, started.first).present; };
            poll_until(start_up, [&] { return started.second.has_ended() || present(); });
            if (!present()) {
                fail(Status::no_processor, "processor {} did not start: {}", started.first,
                     started.second.has_ended() ? started.second.cause_of_end()
                                                : "it never took its port");
            }
        }
        Deadline deadline = memory_options_.deadline();
        if (const PortMask silent =
                wanted & ~send_control_message(*device_, Routine::status, wanted, deadline).done;
            silent != 0) {
            fail(Status::timeout, "the database is loaded, but these processors do not answer: {}",
                 port_list(silent));
        }
    }

    void note(std::string_view what, PortMask ports) {
        if (ports != 0) {
            notes_.push_back(fmt::format("{}: {}", what, port_list(ports)));
        }
    }

    void warn_of(std::string_view what, PortMask ports) {
        if (ports != 0) {
            warnings_.push_back(fmt::format("{}: {}", what, port_list(ports)));
        }
    }

    const MemoryOptions& memory_options_;
    const Plan& plan_;
    std::unique_ptr<MemoryDevice> device_;
    std::map<int, Daemon> processors_;
    std::optional<Daemon> controller_;
    std::optional<StoredSender> restore_;
    Texts notes_;
    Texts warnings_;
};

/// Creates the memory unless it exists or is in a crate, and returns whether it has created it.
bool create_memory_if_missing(const std::string& address, const Plan& plan,
                              const DatabaseDefinition& database) {
    const Configuration& settings = plan.configuration;
    if (!is_vme_address(address) &&
        create_shm_if_absent(address, settings.ram_size.value_or(default_ram_size(database)),
                             settings.group)) {
        return true;
    }
    if (plan.file.empty() && (settings.ram_size || !settings.group.empty())) {
        fail(Status::bad_argument,
             "{} exists, and keeps its size and group; they are only for a new shm: memory",
             address);
    }
    return false;
}

} // namespace

void bring_up(const MemoryOptions& memory_options, const Plan& plan, DatabaseDefinition database,
              bool supervised) {
    const std::string address = memory_options.address();
    const bool created = create_memory_if_missing(address, plan, database);
    try {
        if (created) {
            create_companions(address);
        }
        const std::string loaded = summary(database);
        const PortMask named = processors_of(database.nodes);
        StartUp start_up(memory_options, plan);
        start_up.load(std::move(database), supervised);
        const PortMask answering = start_up.start_processors(named);
        start_up.send_saved_commands();
        if (supervised) {
            start_up.start_controller();
        }
        start_up.succeed(fmt::format("{} is up: {}, processors: {}", address, loaded,
                                     answering != 0 ? port_list(answering) : "none"));
    } catch (const std::exception&) {
        if (created) {
            remove_shm_if_present(address);
            remove_companions(address);
        }
        throw;
    }
}

} // namespace cesr::tools
