// Claims a worker's record, and follows what the controller and mpmctl write there.
#include "protocol/worker_registration.hpp"

#include "base/errors.hpp"

#include <unistd.h>

#include <array>

namespace cesr::detail {
namespace {

constexpr Duration command_poll_interval = std::chrono::milliseconds(20);

} // namespace

WorkerRegistration::WorkerRegistration(std::unique_ptr<MemoryDevice> device,
                                       const WorkerAssignment& assignment)
    : device_(std::move(device)), assignment_(assignment) {
    // A worker that was killed a moment ago may still be on its way out.
    Deadline deadline(std::chrono::milliseconds(200));
    held_ = Semaphore::take(*device_, layout::worker_semaphore(assignment.number), deadline);
    const auto record = read_worker(*device_, assignment.number);
    if (!held_ || !record || record->ticket != assignment.ticket) {
        fail(Status::busy, "worker {} of {} {}", assignment.number, device_->name(),
             held_ ? "is no longer wanted" : "is already running");
    }
    write(layout::WorkerWord::process, static_cast<Word>(getpid()));
    announce(WorkerActivity::starting);
    role_.emplace(*device_, worker_role(assignment.number));
}

void WorkerRegistration::announce(WorkerActivity activity) {
    heartbeat_ = heartbeat_.next(activity == WorkerActivity::starting
                                     ? std::max(time_to_get_ready, assignment_.block_time)
                                     : assignment_.block_time);
    write(layout::WorkerWord::heartbeat, heartbeat_.bits);
    write(layout::WorkerWord::activity, static_cast<Word>(activity));
}

void WorkerRegistration::count_block() {
    write(layout::WorkerWord::blocks, ++blocks_);
}

bool WorkerRegistration::await_go() {
    for (;;) {
        // mpmctl writes its halt, and then reads the activity. We do the reverse, so it cannot
        // find us halted while we go on to take a block.
        announce(WorkerActivity::idle);
        device_->fence();
        const Command command = read_command();
        if (command == Command::go) {
            return true;
        }
        if (command == Command::end) {
            write(layout::WorkerWord::process, 0);
            announce(WorkerActivity::ending);
            return false;
        }
        do {
            announce(WorkerActivity::halted);
            if (InterruptibleScope::poll()) {
                fail(Status::halted, "the worker was interrupted while it was halted");
            }
            pause_for(command_poll_interval);
        } while (read_command() == Command::halt);
    }
}

bool WorkerRegistration::is_going_down() {
    // These are system calls, which would slow a worker of small blocks down.
    if (const auto now = Clock::now(); !is_going_down_ && now >= next_look_for_down_) {
        next_look_for_down_ = now + command_poll_interval;
        is_going_down_ = is_asked_to_end(*device_, Ending::workers);
        device_->check();
    }
    return is_going_down_;
}

WorkerRegistration::Command WorkerRegistration::read_command() {
    std::array<Word, 4> words{};
    device_->read_block(layout::worker_record(assignment_.number), words);
    const auto [mark, ticket, stage, halted] = words;
    if (is_going_down() || mark != layout::worker_mark || ticket != assignment_.ticket ||
        WorkerStage{stage} == WorkerStage::leaving) {
        return Command::end;
    }
    return WorkerStage{stage} == WorkerStage::serving && halted != layout::halt_mark
               ? Command::go
               : Command::halt;
}

} // namespace cesr::detail
