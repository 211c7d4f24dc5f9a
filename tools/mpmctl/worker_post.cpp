// Reads and writes the controller's words of a worker's record.
#include "mpmctl/worker_post.hpp"

#include "mpmctl/state_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <chrono>
#include <utility>

namespace cesr::tools {

using namespace detail;
using layout::WorkerWord;

Texts channel_variables(const ProgramSetting& setting) {
    Texts variables;
    for (const auto& [variable, channel] :
         {std::pair(input_variable, setting.input), std::pair(output_variable, setting.output)}) {
        if (!channel.empty()) {
            variables.push_back(fmt::format("{}={}{}", variable, channel_prefix, channel));
        }
    }
    return variables;
}

Word edition_of(const ProgramSetting& setting) {
    const std::string sum =
        checksum(fmt::format("{}\n{}\n{}\n{}", setting.input, setting.output,
                             setting.block_time.count(), fmt::join(setting.command, "\n")));
    return static_cast<Word>(std::stoull(sum, nullptr, 16));
}

std::string worker_in_words(std::size_t number, const WorkerRecord& record) {
    return fmt::format("worker {} of {}", number, lower_case(record.farm.text()));
}

WorkerPost::WorkerPost(MemoryDevice& memory, std::size_t number, const WorkerRecord& record,
                       ProgramSetting setting)
    : Post(memory, worker_role(number), worker_in_words(number, record)), number_(number),
      record_(record), setting_(std::move(setting)) {}

std::shared_ptr<WorkerPost> WorkerPost::make(MemoryDevice& memory, const std::string& farm,
                                             const ProgramSetting& setting, WorkerStage stage) {
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    WorkerRecord record{.ticket = static_cast<Word>(now.count()),
                        .stage = stage,
                        .computer = static_cast<Word>(std::countr_zero(memory.own_ports())),
                        .farm = Name::parse(farm),
                        .edition = edition_of(setting)};
    const WorkerRecords used = read_workers(memory);
    if (std::ranges::any_of(used, [&](const auto& other) {
            return other.second.farm == record.farm && other.second.is_halted();
        })) {
        record.halted = layout::halt_mark;
    }
    for (std::size_t number = 0; number < layout::worker_count; ++number) {
        if (!used.contains(number) && !is_worker_present(memory, number)) {
            write_worker(memory, number, record);
            auto post = std::make_shared<WorkerPost>(memory, number, record, setting);
            post->is_new_ = true;
            return post;
        }
    }
    return nullptr;
}

Post::State WorkerPost::read() {
    const bool present = is_worker_present(device, number_);
    auto found = read_worker(device, number_);
    const bool has_our_names =
        found && found->farm == record_.farm && found->computer == record_.computer;
    // One wrong word leaves the record ours. It is mended, since its worker may be serving on.
    is_lost_ = is_lost_ || !found || (found->ticket != record_.ticket && !has_our_names);
    if (is_lost_) {
        return {};
    }
    if (found->ticket != record_.ticket || !has_our_names) {
        write(WorkerWord::ticket, found->ticket = record_.ticket);
        write(WorkerWord::computer, found->computer = record_.computer);
        found->farm = record_.farm;
        device.write_block(layout::worker_record(number_, WorkerWord::farm), record_.farm.words);
    }
    record_ = *found;
    // Nor may a wrong word put off the end of a hung worker.
    const auto longest = std::max(time_to_get_ready, setting_.block_time);
    if (record_.heartbeat.allowance() > longest && record_.edition == edition_of(setting_)) {
        record_.heartbeat = record_.heartbeat.next(longest);
    }
    return {.present = present,
            .process = record_.process,
            .heartbeat = record_.heartbeat,
            .supervised = record_.supervised,
            .restarts = record_.restarts,
            .has_worked = record_.blocks != 0};
}

void WorkerPost::set_supervised(Word word) {
    write(WorkerWord::supervised, word);
}

void WorkerPost::count_start(const State& state) {
    write(WorkerWord::edition, edition_of(setting_));
    write(WorkerWord::blocks, 0);
    if (!std::exchange(is_new_, false)) {
        write(WorkerWord::restarts, state.restarts + 1);
    }
}

Texts WorkerPost::variables() const {
    const WorkerAssignment assignment{number_, record_.ticket, setting_.block_time};
    Texts variables = channel_variables(setting_);
    variables.push_back(fmt::format("{}={}", assignment_variable, assignment.text()));
    return variables;
}

void WorkerPost::publish(WorkerStage stage) {
    if (record_.stage != stage) {
        write(WorkerWord::stage, static_cast<Word>(stage));
    }
    write(WorkerWord::looks, record_.looks + 1);
}

void WorkerPost::write(WorkerWord word, Word value) {
    if (!is_lost_) {
        device.write(layout::worker_record(number_, word), value);
    }
}

} // namespace cesr::tools
