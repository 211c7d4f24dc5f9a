#pragma once

#include "port/fail.hpp"
#include "remote/messages.hpp"

#include <mutex>

namespace cesr::tools {

/// See Call::ticket. Thread-safe.
class Tickets {
public:
    detail::Nonce issue(detail::Duration good_for) {
        const std::lock_guard lock(mutex_);
        const auto now = detail::Clock::now();
        if (ends_.size() >= most) {
            std::erase_if(ends_, [&](const auto& ticket) { return ticket.second <= now; });
        }
        if (ends_.size() >= most) {
            detail::fail(Status::busy, "the gateway has {} writes announced and not sent", most);
        }
        return ends_.emplace(detail::new_nonce(), now + good_for).first->first;
    }

    /// When it ends. Long ago, if it is spent or not ours.
    detail::Clock::time_point redeem(detail::Nonce ticket) {
        const std::lock_guard lock(mutex_);
        const auto found = ends_.extract(ticket);
        return found ? found.mapped() : detail::Clock::time_point();
    }

private:
    static constexpr std::size_t most = 4096;

    std::mutex mutex_;
    std::unordered_map<detail::Nonce, detail::Clock::time_point> ends_;
};

} // namespace cesr::tools
