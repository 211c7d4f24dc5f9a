// Carries out 'mpmctl down'.
#include "mpmctl/down.hpp"

#include "cli/inside.hpp"
#include "database/loader.hpp"
#include "memory/companion_file.hpp"
#include "memory/shm/shm_file.hpp"
#include "memory/vme/vme_memory.hpp"
#include "mpmctl/farm_status.hpp"
#include "mpmctl/hardware_restore.hpp"
#include "mpmctl/health.hpp"
#include "mpmctl/last_save.hpp"
#include "mpmctl/role_holder.hpp"
#include "mpmctl/state_file.hpp"
#include "mpmctl/worker_post.hpp"
#include "protocol/control.hpp"
#include "protocol/inspect.hpp"

#include <csignal>

namespace cesr::tools {

using namespace detail;

namespace {

/// On a busy computer, a killed process may need far longer than a call to give up its locks.
constexpr Duration time_to_die = std::chrono::seconds(10);

/// Returns null if the memory is missing, or too damaged to carry messages. The processors of such
/// a memory notice that by themselves.
std::unique_ptr<MemoryDevice> open_if_usable(const MemoryOptions& memory_options) {
    try {
        auto device = open_device(memory_options, MemoryAccess::read_write);
        return is_formatted(*device) ? std::move(device) : nullptr;
    } catch (const MpmError&) {
        return nullptr;
    }
}

/// The controller, a processor or a worker.
class Target {
public:
    Target(MemoryDevice& device, int role, std::string name)
        : device_(&device), role_(role), name_(std::move(name)),
          is_signed_(read_signature(device, role).has_value()),
          process_(prove_holder(device, role, device.read(word_of_role(device, role)))) {}

    [[nodiscard]] int role() const { return role_; }
    [[nodiscard]] bool is_running() const {
        return device_->is_taken(word_of_role(*device_, role_));
    }
    /// Every program that signs also obeys an EndRequest.
    [[nodiscard]] bool obeys_requests() const { return is_signed_; }
    [[nodiscard]] bool try_signal(int signal) const {
        return process_ && process_->try_signal(signal);
    }

    /// Returns a sentence with the reason why we cannot signal the process, and the mend.
    [[nodiscard]] std::string obstacle() const {
        if (!process_) {
            return fmt::format("{} could not be stopped: {}; end it by hand", name_,
                               is_signed_
                                   ? "it is in a PID namespace that is out of reach, or its lock "
                                     "names another process"
                                   : "there is no proof of which process it is");
        }
        if (const auto user = process_->user(); user && !try_signal(0)) {
            return fmt::format("{} could not be stopped: it is process {} of {}, who must end it",
                               name_, process_->id(), user_in_words(*user));
        }
        return fmt::format("{} could not be stopped: process {} does not end", name_,
                           process_->id());
    }

private:
    MemoryDevice* device_;
    int role_;
    std::string name_;
    bool is_signed_;
    std::optional<Process> process_;
};

using Targets = std::vector<Target>;

Targets running_processors(MemoryDevice& device) {
    Targets targets;
    for_each_port(present_processors(device) & device.own_ports(), [&](int number) {
        targets.emplace_back(device, number, fmt::format("processor {}", number));
    });
    return targets;
}

Targets running_controller(MemoryDevice& device) {
    Targets targets;
    if (device.is_taken(controller_word(device))) {
        targets.emplace_back(device, controller_role, "the controller");
    }
    return targets;
}

[[noreturn]] void refuse(const MemoryDevice& device, const std::string& cause) {
    fail(Status::busy, "{}; so {} stays up, and nothing was changed", cause, device.name());
}

/// A processor that we cannot signal has to end by itself, so it must not be hung.
void require_processors_can_end(const MemoryOptions& memory_options, MemoryDevice& device) {
    for (const Target& processor : running_processors(device)) {
        if (processor.try_signal(0)) {
            continue;
        }
        // Any processor ends when its shm: memory is removed.
        const bool would_end = processor.obeys_requests() || !is_vme_address(device.name());
        Deadline deadline = memory_options.deadline();
        const PortMask port = port_bit(processor.role());
        if ((!would_end ||
             send_control_message(device, Routine::status, port, deadline).done != port) &&
            processor.is_running()) {
            refuse(device, processor.obstacle());
        }
    }
}

/// Sends SIGTERM, and then SIGKILL if need be. Returns the obstacle of a target that has not ended,
/// or an empty text if all have.
std::string end_targets(const MemoryOptions& memory_options, const Targets& targets) {
    for (const int signal : {SIGTERM, SIGKILL}) {
        Duration wait = memory_options.timeout();
        for (const Target& target : targets) {
            if (target.is_running() && target.try_signal(signal) && signal == SIGKILL) {
                wait = std::max(wait, time_to_die);
            }
        }
        Deadline deadline(wait);
        poll_until(deadline, [&] { return std::ranges::none_of(targets, &Target::is_running); });
    }
    const auto left = std::ranges::find_if(targets, &Target::is_running);
    return left == targets.end() ? "" : left->obstacle();
}

/// Gives each worker the time that its block may take, and then signals those that are left. The
/// caller holds the request that they end.
void end_workers(const MemoryOptions& memory_options, MemoryDevice& device) {
    Targets workers;
    Duration block_time{};
    for (const auto& [number, record] : read_workers(device)) {
        if (record.is_on(device.own_ports()) && is_worker_present(device, number)) {
            workers.emplace_back(device, worker_role(number), worker_in_words(number, record));
            block_time = std::max<Duration>(block_time, record.heartbeat.allowance());
        }
    }
    Deadline deadline(block_time);
    poll_until(deadline, [&] { return std::ranges::none_of(workers, &Target::is_running); });
    if (const std::string obstacle = end_targets(memory_options, workers); !obstacle.empty()) {
        fail(Status::busy, "{}; so {} stays up, and a controller starts the other workers again",
             obstacle, device.name());
    }
}

void free_worker_records(MemoryDevice& device) {
    for (const auto& [number, record] : read_workers(device)) {
        if (record.is_on(device.own_ports())) {
            device.write(layout::worker_record(number), 0);
        }
    }
}

void warn_of_dropped_blocks(MemoryDevice& device) {
    try {
        for (const ChannelStatus& channel : read_channels(device, Deadline(Duration::zero()))) {
            if (const Word blocks = channel.waiting + channel.set_aside; blocks != 0) {
                print_warnings(
                    {fmt::format("the channel {} is removed with {} in it",
                                 channel.definition.name.quoted(), counted(blocks, "block"))});
            }
        }
    } catch (const Error&) {
        // A memory that is too damaged to read must still go down.
    }
}

bool has_configuration(MemoryDevice& device) {
    bool found = false;
    for_each_port(device.own_ports(),
                  [&](int number) { found |= read_processor(device, number).configured; });
    return found;
}

/// Returns the controller if it will end on a request or a signal.
Targets controller_to_end(const MemoryOptions& memory_options, MemoryDevice& device,
                          bool needs_its_save) {
    Targets controller = running_controller(device);
    if (controller.empty() || controller[0].try_signal(0) || !controller[0].is_running()) {
        return controller;
    }
    if (controller[0].obeys_requests()) {
        if (Report report; await_report(memory_options, device, report) == ControllerIs::hung) {
            refuse(device, controller[0].obstacle());
        }
        return controller;
    }
    // A controller of the first release ends once its shm: memory is removed, but by then it is too
    // late for its last save.
    if (is_vme_address(device.name())) {
        refuse(device, controller[0].obstacle());
    }
    if (needs_its_save && has_configuration(device)) {
        refuse(device, controller[0].obstacle() + ", or else give --config");
    }
    return {};
}

bool remove_memory(const std::string& address) {
    const bool was_up = remove_shm_if_present(address);
    remove_companions(address);
    return was_up;
}

std::string way_on(const Plan& plan) {
    return fmt::format("{}to drop the commands, give --force",
                       plan.file.empty() ? "to save as yourself, give --config; " : "");
}

void bring_down_running(const MemoryOptions& memory_options, MemoryDevice& device, const Plan& plan,
                        bool force) {
    const bool is_vme = is_vme_address(device.name());
    // A plain 'down' goes on for the user who gave the configuration, and loses nothing on vme:.
    const bool must_save = !force && !plan.remembered && !(is_vme && plan.file.empty());
    if (const std::string problem =
            must_save ? foresee_last_save(memory_options, device, plan) : "";
        !problem.empty()) {
        fail(Status::system_error, "{}; so {} stays up, and nothing was changed; {}", problem,
             device.name(), way_on(plan));
    }
    require_processors_can_end(memory_options, device);
    const Targets controller =
        controller_to_end(memory_options, device, plan.file.empty() && !force);
    // The workers end before the last save, since they may write commands.
    const EndRequest to_workers(device, Ending::workers);
    end_workers(memory_options, device);
    // The controller ends next: it would restart the processors, and it needs the memory to save
    // the commands.
    const EndRequest to_controller(device, Ending::controller);
    if (const std::string obstacle = end_targets(memory_options, controller); !obstacle.empty()) {
        fail(Status::busy,
             "{}; so {} stays up, but its controller may have heard the request to end; check "
             "that with 'mpmctl status'",
             obstacle, device.name());
    }
    if (const std::string problem =
            finish_last_save(memory_options, device, plan, !controller.empty());
        !problem.empty()) {
        if (must_save) {
            fail(Status::system_error, "{}; so {} stays up, with no controller; {}", problem,
                 device.name(), way_on(plan));
        }
        print_warnings({"the commands were not saved: " + problem});
    }
    mark_configured(device, 0);
    free_worker_records(device);

    Targets targets = running_processors(device);
    std::ranges::move(running_controller(device), std::back_inserter(targets));
    const EndRequest to_processors(device, Ending::processors);
    if (!is_vme) {
        warn_of_dropped_blocks(device);
        remove_memory(device.name());
        // This call finds the memory removed, and marks it so for all who are still attached.
        exists_or_announce_removal(device);
    }
    device.send(present_processors(device) & device.own_ports(), nudge_message);
    if (const std::string obstacle = end_targets(memory_options, targets); !obstacle.empty()) {
        fail(Status::busy, "the rest of {} is down, but {}", device.name(), obstacle);
    }
    if (is_vme) {
        const Duties left = duties_after_down(device);
        remove_companions(device.name());
        if (left.restore_until != Clock::time_point()) {
            write_state(device.name(), "duties", left.text());
        }
    }
}

} // namespace

void bring_down(const MemoryOptions& memory_options, const Plan& plan, bool force) {
    const std::string address = memory_options.address();
    if (is_vme_address(address)) {
        bring_down_running(memory_options, *open_device(memory_options, MemoryAccess::read_write),
                           plan, force);
        fmt::print("this computer's processors are down; {} keeps its database\n", address);
        return;
    }
    require_may_remove_shm(address);
    const auto device = open_if_usable(memory_options);
    if (device) {
        bring_down_running(memory_options, *device, plan, force);
    }
    fmt::print("{} {}\n", address, device || remove_memory(address) ? "is down" : "was not up");
}

} // namespace cesr::tools
