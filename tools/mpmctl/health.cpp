// Finds out whether this computer's saving, scanning and supervising work, for 'up' and 'status'.
#include "mpmctl/health.hpp"

#include "base/logout_removal.hpp"
#include "database/bus_record.hpp"
#include "memory/companion_file.hpp"
#include "memory/vme/vme_memory.hpp"
#include "mpmctl/controller.hpp"
#include "mpmctl/farm_status.hpp"
#include "mpmctl/hardware_restore.hpp"
#include "mpmctl/report.hpp"
#include "mpmctl/supervision.hpp"
#include "protocol/inspect.hpp"

#include <sys/stat.h>

namespace cesr::tools {

using namespace detail;

namespace {

void append(Texts& texts, const Texts& more) {
    texts.insert(texts.end(), more.begin(), more.end());
}

std::string start_command(const Duties& duties) {
    return duties.configuration.empty()
               ? "'mpmctl up' or 'mpmctl run'"
               : fmt::format("'mpmctl up --config {}'", duties.configuration);
}

} // namespace

/// A report proves life only when its turn changes, so no clock is compared with another.
ControllerIs await_report(const MemoryOptions& memory_options, MemoryDevice& device,
                          Report& report) {
    constexpr Duration time_for_first_report = std::chrono::milliseconds(500);
    auto unreported_since = Clock::now();
    const Report first = read_report(device.name());
    ControllerIs state = ControllerIs::absent;
    Deadline deadline = memory_options.deadline();
    poll_until(deadline, [&] {
        const Word process = controller_process(device);
        report = read_report(device.name());
        if (process == 0) {
            state = ControllerIs::absent;
            return true;
        }
        // A controller of the first release never reports, and is not worth a long wait.
        if (report.process != std::to_string(process)) {
            state = ControllerIs::not_reporting;
            return Clock::now() - unreported_since > time_for_first_report;
        }
        unreported_since = Clock::now();
        state = report.turn != first.turn ? ControllerIs::working : ControllerIs::hung;
        return state == ControllerIs::working && !report.starting;
    });
    return state;
}

namespace {

void check_controller(const MemoryOptions& memory_options, MemoryDevice& device,
                      const Duties& duties, Health& health) {
    const std::string mend = "end it, and run " + start_command(duties);
    Report report;
    switch (await_report(memory_options, device, report)) {
    case ControllerIs::absent:
        if (duties.supervised) {
            health.troubles.push_back("the controller is gone, so no processor is restarted; run " +
                                      start_command(duties));
        }
        append(health.troubles,
               undone_duties(duties, {}, "there is no controller, until 'mpmctl run' starts one"));
        break;
    case ControllerIs::hung:
        health.troubles.push_back("the controller is stopped or hung, so no processor is "
                                  "restarted; " +
                                  mend);
        append(health.troubles, undone_duties(duties, {}, "the controller is stopped or hung"));
        break;
    case ControllerIs::not_reporting:
        health.supervising = true;
        (duties.save_file.empty() && duties.scans.empty() && duties.farms.empty() ? health.warnings
                                                                                  : health.troubles)
            .push_back("the controller does not report whether it saves, scans and supervises: it "
                       "is of an earlier release, or /dev/shm is full; " +
                       mend);
        break;
    case ControllerIs::working:
        health.supervising = true;
        append(health.troubles, report.troubles);
        append(health.troubles,
               undone_duties(duties, report.duties, "the controller has other settings; " + mend));
        if (report.starting) {
            health.warnings.emplace_back("the controller has not finished its first save or scan, "
                                         "or is still starting its workers");
        }
        break;
    }
}

void check_supervision(MemoryDevice& device, Health& health) {
    for_each_port(present_processors(device), [&](int number) {
        const Supervision supervision = supervision_of(read_processor(device, number));
        if (is_trouble(supervision) &&
            (health.supervising || (device.own_ports() & port_bit(number)) == 0)) {
            health.troubles.push_back(fmt::format("processor {} is not supervised: {}", number,
                                                  explanation(supervision)));
        }
    });
}

void check_simulators(MemoryDevice& device, Health& health) {
    for_each_port(present_processors(device), [&](int number) {
        const BusHistory bus = read_bus_history(device, number);
        const Word configured =
            device.read(layout::processor_record(number, layout::ProcessorWord::configured));
        if (bus.simulated && configured == layout::hardware_mark) {
            health.troubles.push_back(fmt::format(
                "processor {} is SIMULATED on a port that is configured for a real bus; its puts "
                "succeed and move nothing; run 'mpmctl down' and then 'mpmctl up --config' on its "
                "computer, or restart its unit",
                number));
        } else if (bus.simulated && bus.had_hardware) {
            health.warnings.push_back(
                fmt::format("processor {} is SIMULATED on a port that has had "
                            "a real bus; its puts succeed and move nothing",
                            number));
        }
    });
}

void check_logout(const std::string& address, Health& health) {
    struct stat memory {};
    if (!is_vme_address(address) && stat(memory_path(address).c_str(), &memory) == 0) {
        if (const auto warning = logout_removal_warning(memory.st_uid)) {
            health.warnings.push_back(*warning);
        }
    }
}

} // namespace

Health check_health(const MemoryOptions& memory_options, MemoryDevice& device) {
    Health health;
    try {
        const Duties duties = read_duties(device.name());
        check_controller(memory_options, device, duties, health);
        if (std::string trouble = restore_trouble(memory_options, duties); !trouble.empty()) {
            health.troubles.push_back(std::move(trouble));
        }
    } catch (const Error& error) {
        health.troubles.push_back(
            fmt::format("it is not known whether the controller works: {}", error.what()));
    }
    check_supervision(device, health);
    try {
        append(health.troubles, farm_troubles(memory_options, device, health.supervising));
    } catch (const Error& error) {
        health.troubles.push_back(
            fmt::format("it is not known whether the farms and channels work: {}", error.what()));
    }
    if (std::string trouble = log_trouble(device.name()); !trouble.empty()) {
        health.troubles.push_back(std::move(trouble));
    }
    check_simulators(device, health);
    check_logout(device.name(), health);
    return health;
}

} // namespace cesr::tools
