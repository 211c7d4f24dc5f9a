// Asks for a job or a replacement, and puts the controller's answer into words.
#include "mpmctl/errand_commands.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "cli/inside.hpp"
#include "database/header.hpp"
#include "formats/configuration.hpp"
#include "mpmctl/controller.hpp"

#include <bit>
#include <cstdio>

namespace cesr::tools {

using namespace detail;

namespace {

/// Returns what follows the job's or the farm's name. `controller` is like "the controller".
std::string errand_failure(const ErrandResult& result, bool is_job, const std::string& controller) {
    const std::string undone = is_job ? "was not started" : "was not replaced";
    switch (result.answer) {
    case Answer::none:
    case Answer::withdrawn:
        return fmt::format("{}, and will not be later: {} did not answer in time; it is absent, "
                           "stopped, or of an earlier release",
                           undone, controller);
    case Answer::taken:
    case Answer::under_way:
        return fmt::format(
            "{}, but {} has {}; {}",
            result.answer == Answer::taken ? "was accepted"
            : is_job                       ? "was started"
                                           : "was being replaced",
            controller, result.is_controller_gone ? "ended" : "stopped answering",
            is_job
                ? "the job may still run, its end is not known, and it is not started again"
                : "the farm may run either program; replace it again when there is a controller");
    case Answer::failed:
        return "has ended with " + result.detail;
    case Answer::did_not_start:
        return is_job ? fmt::format("{}: {}", undone, result.detail)
                      : fmt::format("keeps its workers, since the new program did not start: {}",
                                    result.detail);
    case Answer::unknown_name:
        return fmt::format("{}: it is not in the configuration that {} started with", undone,
                           controller);
    case Answer::already_under_way:
        return is_job ? "is already running, and was not started again"
                      : "is already being replaced";
    case Answer::bad_configuration:
        return fmt::format("{}: the configuration has an error, or no longer names it; {} has "
                           "logged the cause",
                           undone, controller);
    case Answer::no_free_record:
        return fmt::format(
            "{}: the memory's {} workers' records are all in use, or a stopped program holds them",
            undone, layout::worker_count);
    case Answer::going_down:
        return undone + ": its computer is being taken down";
    default:
        return fmt::format("got an answer from {} that this release does not know", controller);
    }
}

} // namespace

void run_errand(const MemoryOptions& memory_options, ErrandKind kind, const std::string& name,
                std::optional<int> port) {
    if (const std::string problem = program_name_problem(name); !problem.empty()) {
        throw UsageError(problem);
    }
    const bool is_job = kind == ErrandKind::job;
    const std::string subject = fmt::format("the {} {}", is_job ? "job" : "farm", lower_case(name));
    const auto device = open_device(memory_options, MemoryAccess::read_write);
    require_formatted(*device);
    const ErrandOrder order{kind, port.value_or(std::countr_zero(device->own_ports())),
                            Name::parse(name)};
    if ((device->own_ports() & port_bit(order.port)) != 0 && controller_process(*device) == 0) {
        fail(Status::no_processor,
             "{} needs a controller, and this computer has none; run "
             "'mpmctl up --config FILE'",
             subject);
    }
    const ErrandResult result = ask_controller(*device, order, memory_options.timeout(), [&] {
        fmt::print("{} {}\n", subject, is_job ? "has started" : "is being replaced");
        std::fflush(stdout);
    });
    if (result.answer != Answer::done) {
        fail(Status::system_error, "{} {}", subject,
             errand_failure(result, is_job,
                            port ? fmt::format("the controller at port {}", *port)
                                 : "the controller"));
    }
    fmt::print("{} {}\n", subject, is_job ? "has ended with exit code 0" : "runs its new program");
}

} // namespace cesr::tools
