// Holds the expected values that the soak's processes share, outside the memory under test.
#pragma once

#include "support/ring.hpp"

#include <atomic>

namespace cesr::test {

constexpr int soak_clients = 32;
/// Each client has two workers. The second is a thread, a child process, or unused.
constexpr int soak_workers = 2 * soak_clients;
constexpr int soak_processors = 4;
/// A worker's elements, and the counters: one on each processor, and then one of memory.
constexpr int soak_lanes = soak_processors + 1;

constexpr std::size_t soak_senders = 3;
constexpr std::size_t soak_receivers = 3;
constexpr std::size_t soak_blocks = 16;
constexpr std::size_t soak_block_size = 500;

/// The bits that say what has happened to a block.
struct BlockFate {
    static constexpr std::uint8_t filled = 1;
    static constexpr std::uint8_t sent = 2;
    static constexpr std::uint8_t arrived = 4;
    static constexpr std::uint8_t finished = 8;
};

/// An element that one worker puts rising numbers to. Each number's fate is settled by one atomic
/// step, so that the bus and the worker cannot both be right about a put that timed out.
struct Lane {
    enum Fate : Word { issued = 1, written = 2, refused = 3 };
    static constexpr Word remembered = 1024;

    static constexpr Word entry(Word number, Fate fate) { return number * 4 + fate; }
    bool settle(Word number, Fate fate) {
        Word expected = entry(number, issued);
        return fates[number % remembered].compare_exchange_strong(expected, entry(number, fate));
    }
    [[nodiscard]] bool is(Word number, Fate fate) const {
        return fates[number % remembered] == entry(number, fate);
    }

    std::atomic<Word> last_issued;
    std::atomic<Word> value;    ///< The register; for memory, what it is known to hold.
    std::atomic<Word> in_doubt; ///< For memory: a put whose worker did not live to see it end.
    std::array<std::atomic<Word>, remembered> fates;
};

/// An element that all workers increment.
struct Counter {
    std::atomic<Word> attempts;
    std::atomic<Word> confirmed;
    std::atomic<Word> refused;
    std::atomic<Word> writes;
    std::atomic<Word> value;
};

struct Ledger {
    std::array<std::array<Lane, soak_lanes>, soak_workers> lanes;
    std::array<Counter, soak_lanes> counters;
    std::atomic<int> lock_holder;
    std::array<std::atomic<std::uint32_t>, 32> statuses; ///< Calls, by 1 - their status.
    std::array<std::atomic<std::uint32_t>, soak_clients> successes;
    std::atomic<std::uint32_t> loads;
    std::array<std::atomic<std::uint8_t>, 1 << 25> blocks; ///< The fates, by the block's number.
    std::atomic<Word> blocks_begun;
    std::atomic<Word> repeats;
    std::atomic<bool> violated;

    void require(bool holds, const std::string& promise) {
        if (!holds) {
            violated = true;
            fmt::print(stderr, "violated: {}\n", promise);
        }
    }
};

std::string soak_source(bool shifted);

/// These five functions are the bodies of the processes, and never return.
bool be_processor(const Ring& ring, Ledger& ledger, int number);
bool be_client(const Ring& ring, Ledger& ledger, int number, unsigned seed);
bool be_loader(const Ring& ring, Ledger& ledger);
bool be_sender(const Ring& ring, Ledger& ledger, unsigned seed);
bool be_receiver(const Ring& ring, Ledger& ledger, unsigned seed);

/// Empties the channel, once all senders and receivers have ended.
void require_all_blocks_arrive(const Ring& ring, Ledger& ledger);

} // namespace cesr::test
