// Makes this process one of a farm's workers: keeps its heartbeat, and reads its commands.
#pragma once

#include "memory/semaphore.hpp"
#include "memory/signature.hpp"
#include "protocol/worker_record.hpp"

#include <memory>
#include <optional>

namespace cesr::detail {

class WorkerRegistration {
public:
    /// Claims the record. Throws `busy` if it has a worker, or has been taken from the farm.
    WorkerRegistration(std::unique_ptr<MemoryDevice> device, const WorkerAssignment& assignment);

    /// Beats, and says what the worker does now.
    void announce(WorkerActivity activity);
    void count_block();
    /// Waits while the worker is halted. Returns false if it must end. Call it between blocks.
    bool await_go();
    /// Returns whether 'mpmctl down' has asked the workers to end. Throws if the memory is gone.
    bool is_going_down();

private:
    enum class Command { go, halt, end };

    Command read_command();
    void write(layout::WorkerWord word, Word value) {
        device_->write(layout::worker_record(assignment_.number, word), value);
    }

    std::unique_ptr<MemoryDevice> device_;
    WorkerAssignment assignment_;
    Semaphore held_;
    std::optional<SignedRole> role_;
    Heartbeat heartbeat_;
    Word blocks_ = 0;
    bool is_going_down_ = false;
    Clock::time_point next_look_for_down_;
};

} // namespace cesr::detail
