// Says where the workers' records and the controllers' errands lie in the RAM.
//
// No loader clears these words, so a record counts only while it starts with its mark. The digit in
// a mark is the record's version. docs/protocol.md describes the same layout.
#pragma once

#include "memory/memory_device.hpp"

namespace cesr::detail::layout {

constexpr std::size_t worker_count = 128;
constexpr Word worker_mark = 0x57524B31; // "WRK1"

/// WorkerRecord explains each word.
enum class WorkerWord : std::size_t {
    mark,
    ticket,
    stage,
    halted,
    computer,
    farm,
    edition = farm + 3,
    supervised,
    restarts,
    looks,
    process,
    heartbeat,
    activity,
    blocks,
};
constexpr std::size_t worker_words = 16;

/// The semaphores of these words belong to the scans.
constexpr Address worker_record(std::size_t number, WorkerWord word = WorkerWord::mark) {
    return word_at(0x1000, number * worker_words + static_cast<std::size_t>(word));
}

/// A worker holds this semaphore for as long as its process lives.
constexpr Address worker_semaphore(std::size_t number) {
    return word_at(0xA00, number);
}

/// Whoever gives a worker's record to a farm, or halts a farm, holds this semaphore meanwhile.
constexpr Address worker_table_semaphore = worker_semaphore(worker_count);

constexpr std::size_t errand_count = 24;
constexpr Word errand_mark = 0x41534B31; // "ASK1"

/// An errand is a request to one computer's controller. Its asker writes the words up to
/// `asker_beat`, and the controller the rest.
enum class ErrandWord : std::size_t {
    mark,  ///< The asker holds this word's semaphore, and clears the word to withdraw the errand.
    order, ///< The kind of errand × 16 + a port of the computer that is asked.
    name,
    asker_beat = name + 3,
    answer, ///< The controller holds this word's semaphore while it has the errand.
    controller_beat,
};
constexpr std::size_t errand_words = 8;

constexpr Address errand_record(std::size_t number, ErrandWord word = ErrandWord::mark) {
    return word_at(0xD00, number * errand_words + static_cast<std::size_t>(word));
}

/// The controller writes a few words of text here, with its answer.
constexpr std::size_t errand_detail_words = 8;
constexpr Address errand_detail(std::size_t number) {
    return word_at(0xA00, number * errand_detail_words);
}

static_assert(errand_detail(errand_count) == errand_record(0));
static_assert(errand_record(errand_count) == worker_record(0));
static_assert(worker_record(worker_count) == 0x3000);

} // namespace cesr::detail::layout
