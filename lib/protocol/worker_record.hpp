// Reads the record through which a worker, its controller and mpmctl talk to each other.
#pragma once

#include "database/name.hpp"
#include "protocol/farm_layout.hpp"
#include "protocol/processor_registration.hpp"

#include <chrono>
#include <map>
#include <optional>
#include <string>

namespace cesr::detail {

/// The time that a program has to reach its first obey(), unless a block may take longer.
constexpr std::chrono::seconds time_to_get_ready{30};

/// What the controller wants of a worker. It takes blocks only while it is `serving`.
enum class WorkerStage : Word {
    serving = 1,
    on_trial = 2, ///< It runs a new program, which has yet to show that it starts.
    next = 3,     ///< It serves once the workers that it replaces have ended.
    leaving = 4,  ///< It must end after its block.
};

/// What a worker says that it is doing.
enum class WorkerActivity : Word {
    starting = 0, ///< It has not called obey() yet.
    idle = 1,
    working = 2,
    waiting_for_room = 3,
    halted = 4, ///< It has no block, and looks at its record before it takes one.
    ending = 5,
};

/// A record stands for one copy that a farm should have, and outlasts that copy's processes. The
/// controller writes the words up to `looks`, and the worker the rest.
struct WorkerRecord {
    Word mark = layout::worker_mark;
    Word ticket = 0; ///< This differs each time that the record is given to a farm.
    WorkerStage stage{};
    Word halted = 0;   ///< mpmctl writes layout::halt_mark here to halt the worker.
    Word computer = 0; ///< The lowest port of the controller's computer.
    Name farm{};
    Word edition = 0;    ///< A checksum of the setting with which the worker was started.
    Word supervised = 0; ///< This is as in a processor's record.
    Word restarts = 0;
    Word looks = 0;   ///< This changes for as long as a controller looks after the record.
    Word process = 0; ///< The worker's process id, or 0 once it has been told to end.
    Heartbeat heartbeat{};
    WorkerActivity activity{};
    /// The blocks that this process has finished, or given if it has no input. The controller
    /// clears this before each start.
    Word blocks = 0;

    [[nodiscard]] bool is_halted() const { return halted == layout::halt_mark; }
    /// Returns whether the worker counts among its farm's copies.
    [[nodiscard]] bool is_member() const {
        return stage == WorkerStage::serving || stage == WorkerStage::next;
    }
    [[nodiscard]] bool is_on(PortMask ports) const {
        return computer < port_count && (ports >> computer & 1) != 0;
    }
};

/// The key is the record's number.
using WorkerRecords = std::map<std::size_t, WorkerRecord>;

/// Returns nothing if no farm has the record.
std::optional<WorkerRecord> read_worker(MemoryDevice& device, std::size_t number);
WorkerRecords read_workers(MemoryDevice& device);
/// Writes a whole record. The caller holds layout::worker_table_semaphore.
void write_worker(MemoryDevice& device, std::size_t number, const WorkerRecord& record);

inline bool is_worker_present(MemoryDevice& device, std::size_t number) {
    return device.is_taken(layout::worker_semaphore(number));
}

// The controller tells a program what to do through these variables of its environment.
constexpr const char* input_variable = "CESR_INPUT";
constexpr const char* output_variable = "CESR_OUTPUT";
constexpr const char* assignment_variable = "CESR_WORKER";
/// An input or an output that does not start with this is a file.
constexpr std::string_view channel_prefix = "channel:";

/// The value of `assignment_variable`, which tells a new process which worker it is.
struct WorkerAssignment {
    std::size_t number = 0;
    Word ticket = 0;
    std::chrono::seconds block_time{};

    [[nodiscard]] std::string text() const;
    /// Throws `bad_argument` unless text() has made `text`.
    static WorkerAssignment parse(const std::string& text);
};

} // namespace cesr::detail
