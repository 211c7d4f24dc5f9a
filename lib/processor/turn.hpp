// Lets a processor have several requests under way, of which only one uses the memory at a time.
#pragma once

#include "database/database.hpp"
#include "protocol/exchange.hpp"

#include <atomic>
#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>
#include <vector>

namespace cesr::detail {

/// The lock and the queue that the request threads of one processor share.
struct TurnTable {
    /// A request's claim on registers. It is granted once it need wait for no earlier claim.
    struct Claim {
        enum class Kind {
            registers,    ///< It waits for the claims that have any of its keys.
            whole_bus,    ///< It waits for all claims, and all later ones wait for it.
            after_writes, ///< It waits for the claims of writes, and holds up no other.
        };

        Kind kind = Kind::registers;
        bool is_write = false;
        std::vector<Word> keys{}; ///< Sorted bus addresses, with a mark on those that are outputs.
    };

    /// A thread holds this except while it waits. It guards all that the threads share.
    std::mutex mutex;
    std::condition_variable claim_ended;
    std::list<Claim> claims; ///< The oldest comes first.
    int abandoned_reads = 0; ///< How many reads go on although their clients have given up.
    std::atomic<bool> is_stopping = false;
};

/// A Turn throws this if a request is not to go on, and has changed nothing that matters.
struct Superseded {};

/// One thread's part in a TurnTable. Without a table, a request has the processor to itself, and so
/// claims nothing and simply waits.
class Turn {
public:
    Turn(TurnTable* table, ProcessorRegistration& registration, Database& database)
        : table_(table), registration_(registration), database_(database) {}

    [[nodiscard]] bool is_shared() const { return table_ != nullptr; }
    /// Returns whether the request is for a node of a list.
    [[nodiscard]] bool is_listed() const { return is_listed_; }
    void begin(Exchange& exchange, bool writes, bool is_listed) {
        exchange_ = &exchange;
        writes_ = writes;
        is_listed_ = is_listed;
    }
    void end() {
        if (is_shared()) [[unlikely]] {
            end_shared();
        }
    }

    /// These wait for the request's one claim, which lasts until end(). They throw Superseded if
    /// the client withdraws the request meanwhile.
    void claim(std::span<const Word> inputs, std::span<const Word> outputs);
    void claim(TurnTable::Claim::Kind kind);

    /// Calls `wait`, which must not throw, while other requests go on. `time` is how long it may
    /// take. A load does not wait for a read, so for a read this throws Superseded after a load.
    template <typename Wait>
    void wait_for_bus(Duration time, Wait wait) {
        if (!is_shared()) [[likely]] {
            registration_.allow(time);
            wait();
        } else {
            wait_unlocked(time, wait);
        }
    }
    /// These two are BusCall's. They are called during wait_for_bus(), by one thread at a time.
    void expect_wait(Duration time);
    bool is_wanted();

    /// Returns whether the bus has taken longer than it said.
    [[nodiscard]] bool is_overdue(Clock::time_point now) const { return now > due_.load(); }

private:
    void end_shared();
    void wait_for_claim(TurnTable::Claim claim);
    void wait_unlocked(Duration time, const std::function<void()>& wait);
    /// These two go around each wait. A write stays marked as busy, so that loads and reservations
    /// wait for it. A read does not, and so must check afterwards that no load has come.
    void step_aside();
    void step_back_in();

    TurnTable* table_;
    ProcessorRegistration& registration_;
    Database& database_;
    Exchange* exchange_ = nullptr;
    bool writes_ = false;
    bool is_listed_ = false;
    bool is_cut_short_ = false; ///< The bus was told to stop a read.
    bool is_abandoned_ = false;
    std::optional<std::list<TurnTable::Claim>::iterator> claim_;
    std::atomic<Clock::time_point> due_ = Clock::time_point::max();
};

} // namespace cesr::detail
