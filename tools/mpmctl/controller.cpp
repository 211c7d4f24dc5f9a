// The controller: the process that restarts processors and workers, runs jobs, saves and scans.
#include "mpmctl/controller.hpp"

#include "base/trouble_log.hpp"
#include "cli/end_signals.hpp"
#include "cli/inside.hpp"
#include "database/header.hpp"
#include "memory/signature.hpp"
#include "memory/vme/vme_memory.hpp"
#include "mpmctl/hardware_restore.hpp"
#include "mpmctl/programs.hpp"
#include "mpmctl/report.hpp"
#include "mpmctl/scans.hpp"
#include "mpmctl/watchdog.hpp"
#include "savesets/autosave.hpp"
#include "savesets/late_file.hpp"

#include <algorithm>
#include <csignal>
#include <list>
#include <map>
#include <thread>
#include <utility>

namespace cesr::tools {

using namespace detail;

namespace {

/// A save that takes longer than this is reported, since its disk may never answer.
constexpr std::chrono::seconds longest_save{30};

Semaphore become_controller(MemoryDevice& device) {
    require_formatted(device);
    // A controller that was killed a moment ago may still hold the semaphore.
    Deadline deadline(std::chrono::milliseconds(500));
    Semaphore held = Semaphore::take(device, controller_word(device), deadline);
    if (!held) {
        fail(Status::busy, "{} already has a controller, process {}", device.name(),
             device.read(controller_word(device)));
    }
    return held;
}

enum class MemoryIs { present, removed };

/// Has a watchdog for each of this computer's ports.
class Supervisor {
public:
    Supervisor(MemoryDevice& device, const Plan& plan)
        : device_(device), simulated_(plan.simulated_ports()) {
        for_each_port(device.own_ports(), [&](int number) {
            Texts command = plan.command_for(number, device.name());
            // A real bus may come and go between two checks. Left to its default, mpmxbp notices
            // that as it claims the port, and refuses.
            if ((simulated_ & port_bit(number)) != 0 &&
                !read_bus_history(device, number).had_hardware) {
                const auto option = std::ranges::find(command, "--bus");
                command.erase(option, option + 2);
            }
            watchdogs_.try_emplace(number, make_port_post(device, number), std::move(command));
        });
    }

    /// Lets each watchdog check its processor, and returns whether the memory still exists. If the
    /// VME crate that holds the memory does not answer, that is only logged.
    MemoryIs check(Duration elapsed) {
        try {
            device_.check();
            for_each_port(simulated_ & device_.own_ports(),
                          [&](int number) { yield_to_real_bus(number); });
            for (auto& [number, watchdog] : watchdogs_) {
                watchdog.check(elapsed);
            }
            trouble_.all_clear("the crate answers again");
        } catch (const MpmError& error) {
            if (error.status() != Status::crate_error && error.status() != Status::no_mpm) {
                throw;
            }
            trouble_.say(error.what());
            return error.status() == Status::no_mpm ? MemoryIs::removed : MemoryIs::present;
        }
        return MemoryIs::present;
    }

private:
    /// Once a real bus has had a port, the simulator of our configuration must not take it back.
    void yield_to_real_bus(int number) {
        if (last_bus_may_be_real(device_, number)) {
            simulated_ &= ~port_bit(number);
            watchdogs_.erase(number);
            watchdogs_.try_emplace(number, make_port_post(device_, number), Texts());
            TroubleLog().say(fmt::format(
                "processor {} has had a real bus, so the configuration's simulator will not be "
                "started there; 'mpmctl up --config' starts it if you mean to simulate",
                number));
        }
    }

    MemoryDevice& device_;
    PortMask simulated_; ///< The ports on which a watchdog keeps a configured simulator running.
    std::map<int, Watchdog> watchdogs_;
    TroubleLog trouble_;
};

/// Saving has its own thread, so that a slow disk does not hold up the restart of a processor.
std::jthread start_saving(const MemoryOptions& memory_options, const Configuration& settings,
                          Reporter& reporter) {
    const auto expect_save = [&](Duration pause) {
        reporter.set_alarm("save", pause + longest_save,
                           fmt::format("the commands are not being saved: a save to {} has taken "
                                       "more than {} s",
                                       settings.save_file, longest_save.count()));
    };
    reporter.await("save");
    expect_save({});
    return std::jthread([&, expect_save](const std::stop_token& stop) {
        begin_used_folders_if_none(memory_options.address(), settings.save_file);
        Autosave(
            memory_options.address(), [&] { return memory_options.timeout(); }, settings.save_file)
            .keep_saving(stop, settings.save_interval, [&](const std::string& trouble) {
                reporter.set("save", trouble);
                expect_save(settings.save_interval);
            });
    });
}

void log_settings(const std::string& address, const Plan& plan, const Duties& own) {
    TroubleLog log;
    log.say(fmt::format("the controller of {} is process {}", address, getpid()));
    if (plan.remembered) {
        log.say(fmt::format("it goes on with {}, as that file was when last given", plan.file));
    }
    try {
        const Duties wanted = read_duties(address);
        for (const std::string& undone :
             undone_duties(wanted, own, "this user must give --config " + wanted.configuration)) {
            log.say(undone);
        }
    } catch (const Error& error) {
        log.say(error.what());
    }
}

} // namespace

void run_controller(const MemoryOptions& memory_options, const Plan& plan,
                    ServiceManager& service_manager) {
    const EndSignals signals;
    // If our parent ignored this signal, the kernel would drop our children's exit codes.
    std::signal(SIGCHLD, SIG_DFL);
    const auto device = open_device(memory_options, MemoryAccess::read_write);
    const Semaphore held = become_controller(*device);
    const SignedRole signed_role(*device, controller_role);

    Duties own;
    own.follow(plan);
    Reporter reporter(device->name(), own);
    forget_restore_of_other_load(*device);
    record_duties(device->name(), plan, true);
    // Whoever finds our id in the memory must also find our report.
    reporter.await("start");
    reporter.publish();
    device->write(held.address(), static_cast<Word>(getpid()));
    log_settings(device->name(), plan, own);
    plan.mark_ports(*device);
    Programs programs(*device, plan, reporter);
    Supervisor supervisor(*device, plan);

    std::list<std::jthread> tasks;
    for (const ScanSetting& scan : plan.configuration.scans) {
        tasks.push_back(
            start_scan(memory_options, scan, reporter, fmt::format("scan {}", tasks.size())));
    }
    tasks.push_back(keep_restoring(memory_options, reporter));
    // This thread is stopped first, so that the last save waits for no slow bus.
    std::jthread autosave = plan.configuration.save_file.empty()
                                ? std::jthread()
                                : start_saving(memory_options, plan.configuration, reporter);
    reporter.set("start", "");
    service_manager.announce_ready();
    for (auto last_check = Clock::now();;) {
        if (supervisor.check(time_since_check(last_check)) == MemoryIs::removed) {
            // Nobody removes a vme: memory on purpose, so a service manager should try again.
            if (is_vme_address(device->name())) {
                fail(Status::no_mpm, "{} is gone, or has lost its contents", device->name());
            }
            return;
        }
        reporter.publish();
        service_manager.announce_alive();
        if (signals.come_within(check_interval) || is_asked_to_end(*device, Ending::controller)) {
            break;
        }
    }
    // The jobs end first, so that the last save has what they wrote.
    programs.stop();
    // This waits for the last save, whose result another user's 'down' needs.
    autosave = {};
    reporter.publish_last();
}

Word controller_process(MemoryDevice& device) {
    const Address word = controller_word(device);
    return device.is_taken(word) ? device.read(word) : 0;
}

} // namespace cesr::tools
