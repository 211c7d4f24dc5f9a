// Keeps the tickets that come with a gateway's replies to writes, for the writes that follow.
#pragma once

#include "base/waiting.hpp"
#include "remote/messages.hpp"

#include <cstdint>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

namespace cesr::detail {

/// There is at most one ticket for each thread that has been writing. Thread-safe.
class SpareTickets {
public:
    /// `sent` is when the write that earned the ticket was sent. The ticket cannot be older.
    void keep(Nonce ticket, Clock::time_point sent) {
        const std::lock_guard lock(mutex_);
        spares_.push_back({ticket, sent + spare_ticket_life});
    }

    /// Removes and returns the newest ticket, unless it is too old. All tickets are dropped if the
    /// transport's count of `connection_changes` has grown, since their gateway may have ended.
    std::optional<Nonce> take(std::uint64_t connection_changes) {
        const std::lock_guard lock(mutex_);
        drop_if_stale(connection_changes);
        if (spares_.empty()) {
            return std::nullopt;
        }
        const Nonce ticket = spares_.back().ticket;
        spares_.pop_back();
        return ticket;
    }

    /// Returns whether take() would find a ticket.
    bool has_any(std::uint64_t connection_changes) {
        const std::lock_guard lock(mutex_);
        drop_if_stale(connection_changes);
        return !spares_.empty();
    }

    void clear() {
        const std::lock_guard lock(mutex_);
        spares_.clear();
    }

private:
    struct Spare {
        Nonce ticket;
        Clock::time_point end;
    };

    void drop_if_stale(std::uint64_t connection_changes) {
        if (std::exchange(connection_changes_, connection_changes) != connection_changes ||
            (!spares_.empty() && spares_.back().end <= Clock::now())) {
            spares_.clear();
        }
    }

    std::mutex mutex_;
    std::vector<Spare> spares_;
    std::uint64_t connection_changes_ = 0;
};

} // namespace cesr::detail
