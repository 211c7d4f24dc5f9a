// Counts and describes the workers, from their records alone.
#include "mpmctl/farm_status.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "cli/table.hpp"
#include "database/database.hpp"
#include "mpmctl/role_holder.hpp"
#include "mpmctl/supervision.hpp"
#include "mpmctl/worker_post.hpp"

#include <fmt/ranges.h>

#include <map>
#include <set>

namespace cesr::tools {

using namespace detail;

namespace {

struct FarmCount {
    std::size_t copies = 0;
    std::size_t running = 0;
    bool is_halted = false;
};

std::map<std::string, FarmCount> count_farms(MemoryDevice& device, const WorkerRecords& records) {
    std::map<std::string, FarmCount> farms;
    for (const auto& [number, record] : records) {
        if (record.is_member()) {
            FarmCount& farm = farms[printable(lower_case(record.farm.text()))];
            const bool runs = is_worker_present(device, number) &&
                              record.activity != WorkerActivity::starting &&
                              record.activity != WorkerActivity::ending;
            ++farm.copies;
            farm.running += runs ? 1U : 0U;
            farm.is_halted |= record.is_halted();
        }
    }
    return farms;
}

std::string worker_state(const WorkerRecord& record) {
    switch (record.activity) {
    case WorkerActivity::starting:
        return "starting";
    case WorkerActivity::idle:
        return "idle";
    case WorkerActivity::working:
        return "working";
    case WorkerActivity::waiting_for_room:
        return "blocked";
    case WorkerActivity::halted:
        return record.stage == WorkerStage::serving ? "halted" : "ready";
    default:
        return "ending";
    }
}

/// Returns those of other computers' records that no controller looks at within the deadline.
WorkerRecords neglected_records(MemoryDevice& device, WorkerRecords records, Deadline deadline) {
    poll_until(deadline, [&] {
        std::erase_if(records, [&](const auto& each) {
            const auto now = read_worker(device, each.first);
            return !now || now->is_on(device.own_ports()) || now->looks != each.second.looks;
        });
        return records.empty();
    });
    return records;
}

} // namespace

std::string farm_summary(MemoryDevice& device) {
    Texts parts;
    for (const auto& [name, farm] : count_farms(device, read_workers(device))) {
        parts.push_back(fmt::format("{} {} of {}", name, farm.running, farm.copies));
    }
    return fmt::format("{}", fmt::join(parts, ", "));
}

void print_workers(MemoryDevice& device, bool supervising) {
    Table table;
    for (const std::string heading :
         {"worker", "farm", "port", "process", "state", "supervised", "restarts", "blocks"}) {
        const bool is_text = heading == "farm" || heading == "state" || heading == "supervised";
        table.add_column(heading, is_text ? Table::Align::left : Table::Align::right);
    }
    for (const auto& [number, record] : read_workers(device)) {
        const bool present = is_worker_present(device, number);
        const bool supervised =
            present && supervision_of(record.supervised, record.process) == Supervision::full &&
            (supervising || !record.is_on(device.own_ports()));
        table.add_row(
            {std::to_string(number), lower_case(record.farm.text()),
             std::to_string(record.computer),
             present ? std::to_string(process_to_show(device, worker_role(number), record.process))
                     : "-",
             present ? worker_state(record) : "absent", supervised ? "yes" : "no",
             std::to_string(record.restarts), present ? std::to_string(record.blocks) : "-"});
    }
    table.print();
}

Texts farm_troubles(const MemoryOptions& memory_options, MemoryDevice& device, bool supervising) {
    Texts troubles;
    const WorkerRecords records = read_workers(device);
    for (const auto& [name, farm] : count_farms(device, records)) {
        if (farm.running < farm.copies) {
            troubles.push_back(fmt::format("the farm {} is short: it has {} of its {}; the "
                                           "memory's log and the controller's say why",
                                           name, farm.running, counted(farm.copies, "worker")));
        }
        if (farm.is_halted) {
            troubles.push_back(fmt::format("the farm {0} is halted, until 'mpmctl go {0}'", name));
        }
    }
    for (const auto& [number, record] : records) {
        const Supervision supervision = supervision_of(record.supervised, record.process);
        if (is_trouble(supervision) && is_worker_present(device, number) &&
            (supervising || !record.is_on(device.own_ports()))) {
            troubles.push_back(fmt::format("{} is not supervised: {}",
                                           worker_in_words(number, record),
                                           explanation(supervision)));
        }
    }
    std::set<Word> silent;
    for (const auto& each : neglected_records(device, records, memory_options.deadline())) {
        silent.insert(each.second.computer);
    }
    for (const Word port : silent) {
        troubles.push_back(fmt::format("no controller looks after the workers at port {}, whose "
                                       "computer may be dead; run 'mpmctl up' or 'down' there",
                                       port));
    }
    for (const ChannelStatus& channel : read_channels(device, memory_options.deadline())) {
        if (channel.set_aside != 0) {
            troubles.push_back(fmt::format(
                "the channel {0} has {1} set aside, which three receivers did not finish; take "
                "them with: mpmchan receive --set-aside {0}",
                channel.definition.name.quoted(), counted(channel.set_aside, "block")));
        }
    }
    return troubles;
}

std::vector<ChannelStatus> read_channels(MemoryDevice& device, Deadline deadline) {
    Database database(device);
    std::vector<ChannelStatus> channels;
    database.read(deadline, [&] { channels = inspect_channels(database); });
    return channels;
}

} // namespace cesr::tools
