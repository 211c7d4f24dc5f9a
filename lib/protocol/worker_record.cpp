// Moves workers' records to and from the memory, and their assignments to and from text.
#include "protocol/worker_record.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"

#include <array>
#include <bit>
#include <sstream>

namespace cesr::detail {
namespace {

using WorkerWords = std::array<Word, layout::worker_words>;

} // namespace

std::optional<WorkerRecord> read_worker(MemoryDevice& device, std::size_t number) {
    if (device.read(layout::worker_record(number)) != layout::worker_mark) {
        return std::nullopt;
    }
    WorkerWords words{};
    device.read_block(layout::worker_record(number), words);
    return std::bit_cast<WorkerRecord>(words);
}

WorkerRecords read_workers(MemoryDevice& device) {
    WorkerRecords records;
    for (std::size_t number = 0; number < layout::worker_count; ++number) {
        if (const auto record = read_worker(device, number)) {
            records.emplace(number, *record);
        }
    }
    return records;
}

void write_worker(MemoryDevice& device, std::size_t number, const WorkerRecord& record) {
    const auto words = std::bit_cast<WorkerWords>(record);
    // The mark goes last, so that whoever sees it also sees the rest.
    device.write_block(layout::worker_record(number, layout::WorkerWord::ticket),
                       std::span(words).subspan(1));
    device.write(layout::worker_record(number), record.mark);
}

std::string WorkerAssignment::text() const {
    return fmt::format("{} {} {}", number, ticket, block_time.count());
}

WorkerAssignment WorkerAssignment::parse(const std::string& text) {
    WorkerAssignment found;
    Word seconds = 0;
    std::istringstream words(text);
    if (!(words >> found.number >> found.ticket >> seconds) ||
        found.number >= layout::worker_count) {
        fail(Status::bad_argument, "${} is {}, which no controller has written; unset it",
             assignment_variable, quote(text));
    }
    found.block_time = std::chrono::seconds(seconds);
    return found;
}

} // namespace cesr::detail
