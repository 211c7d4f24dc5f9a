// Issues the tickets that let each remote write be made only once, and only in time.
#pragma once

#include "base/errors.hpp"
#include "base/waiting.hpp"
#include "remote/messages.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <mutex>
#include <unordered_map>

namespace cesr::detail {

enum class TicketKind {
    single,      ///< It was asked for, and its write earns no other.
    earns_spare, ///< It was asked for, and its write earns a spare ticket.
    spare,       ///< It came with the reply to a write, and its own write earns another.
};

/// RpcCall::ticket explains what tickets are for. Thread-safe.
class TicketTable {
public:
    /// Returns a new ticket that lasts for `good_for`. Throws with the status `busy` if too many
    /// tickets are unused.
    Nonce issue(TicketKind kind, Duration good_for) {
        // Each program that ends leaves a spare ticket behind, so those get only half of the room.
        const std::size_t room = kind == TicketKind::spare ? capacity / 2 : capacity;
        const std::lock_guard lock(mutex_);
        const auto now = Clock::now();
        if (tickets_.size() >= room && now >= next_pruning_) {
            next_pruning_ = now + pruning_period;
            std::erase_if(tickets_,
                          [&](const auto& ticket) { return ticket.second.is_abandoned(now); });
        }
        if (tickets_.size() >= room) {
            fail(Status::busy, "the gateway has {} writes announced and not sent", capacity);
        }
        if (unused_ == 0) {
            fill_with_nonces(nonces_);
            unused_ = nonces_.size();
        }
        return tickets_.emplace(nonces_.at(--unused_), Validity{kind, now, now + good_for})
            .first->first;
    }

    struct Redeemed {
        TicketKind kind = TicketKind::single;
        Clock::time_point expiry{};
    };

    /// Uses the ticket up, and returns the time at which its call expires. `time_left` counts from
    /// the ticket's issue. For a ticket that is unknown or already used, the time is long past.
    Redeemed redeem(Nonce ticket, Duration time_left) {
        const std::lock_guard lock(mutex_);
        const auto found = tickets_.extract(ticket);
        if (!found) {
            return {};
        }
        const Validity& validity = found.mapped();
        return {validity.kind, std::min(validity.end, validity.start + time_left)};
    }

private:
    struct Validity {
        TicketKind kind;
        Clock::time_point start;
        Clock::time_point end;

        /// A spare ticket is sent soon or never, so it need not be kept for a whole minute.
        [[nodiscard]] bool is_abandoned(Clock::time_point now) const {
            return now >= (kind == TicketKind::spare ? start + lease_time : end);
        }
    };

    static constexpr std::size_t capacity = 4096;
    /// A table that stays full must not make every write search it.
    static constexpr std::chrono::milliseconds pruning_period{100};

    std::mutex mutex_;
    std::unordered_map<Nonce, Validity> tickets_;
    Clock::time_point next_pruning_;
    std::array<Nonce, 32> nonces_{}; ///< The first `unused_` of these are the next tickets.
    std::size_t unused_ = 0;
};

} // namespace cesr::detail
