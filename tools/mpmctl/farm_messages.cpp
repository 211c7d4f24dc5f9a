// Marks a farm's records as halted or not, and waits for its workers to say that they are.
#include "mpmctl/farm_messages.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "cli/inside.hpp"
#include "database/header.hpp"
#include "protocol/worker_record.hpp"

namespace cesr::tools {

using namespace detail;

namespace {

/// A worker that is absent or starting reads its record before it takes a block.
bool has_obeyed(MemoryDevice& device, std::size_t number, bool halted) {
    const auto record = read_worker(device, number);
    if (!record || !is_worker_present(device, number) ||
        record->activity == WorkerActivity::starting ||
        record->activity == WorkerActivity::ending) {
        return true;
    }
    return (record->activity == WorkerActivity::halted) == halted ||
           (!halted && record->stage != WorkerStage::serving);
}

WorkerRecords mark_farm(MemoryDevice& device, const std::string& farm, bool halted,
                        Deadline& deadline) {
    const Semaphore table = Semaphore::take(device, layout::worker_table_semaphore, deadline);
    if (!table) {
        fail(Status::busy, "the farm {} is as it was: a stopped program holds the workers' records",
             farm);
    }
    WorkerRecords records = read_workers(device);
    std::erase_if(records,
                  [&](const auto& each) { return lower_case(each.second.farm.text()) != farm; });
    for (const auto& each : records) {
        device.write(layout::worker_record(each.first, layout::WorkerWord::halted),
                     halted ? layout::halt_mark : 0);
    }
    device.fence();
    return records;
}

} // namespace

bool set_farm_halted(const MemoryOptions& memory_options, const std::string& farm, bool halted) {
    const std::string name = lower_case(farm);
    const auto device = open_device(memory_options, MemoryAccess::read_write);
    require_formatted(*device);
    Deadline deadline = memory_options.deadline();
    WorkerRecords late = mark_farm(*device, name, halted, deadline);
    if (late.empty()) {
        fail(Status::bad_argument, "{} has no farm called {}; 'mpmctl status' lists its farms",
             device->name(), quote(farm));
    }
    poll_until(deadline, [&] {
        std::erase_if(late,
                      [&](const auto& each) { return has_obeyed(*device, each.first, halted); });
        return late.empty();
    });
    if (late.empty()) {
        fmt::print("the farm {} is {}\n", name, halted ? "halted" : "going");
    } else {
        fmt::print(stderr, "mpmctl: the farm {} has {} that will {}\n", name,
                   counted(late.size(), "worker"),
                   halted ? "halt only after the block in hand" : "go, but did not answer in time");
    }
    return late.empty();
}

} // namespace cesr::tools
