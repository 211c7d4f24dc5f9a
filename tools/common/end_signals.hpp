// For the tools that run until they are told to end.
#pragma once

#include "common/tool.hpp"

#include <condition_variable>
#include <csignal>

namespace cesr::tools {

/// Holds SIGINT and SIGTERM back, in later threads too, so that they come only when waited for.
class EndSignals {
public:
    EndSignals() {
        sigemptyset(&signals_);
        sigaddset(&signals_, SIGINT);
        sigaddset(&signals_, SIGTERM);
        sigset_t blocked = signals_;
        sigaddset(&blocked, SIGPIPE); // Whoever reads our messages may end.
        pthread_sigmask(SIG_BLOCK, &blocked, nullptr);
    }

    [[nodiscard]] bool come_within(Duration time) const {
        time = std::max(time, Duration::zero());
        const timespec timeout{static_cast<time_t>(time / std::chrono::seconds(1)),
                               static_cast<long>((time % std::chrono::seconds(1)).count())};
        return sigtimedwait(&signals_, nullptr, &timeout) > 0;
    }

private:
    sigset_t signals_{};
};

/// Sleeps, but no longer than until `stop`.
inline void pause_unless(const std::stop_token& stop, Duration time) {
    std::mutex unshared;
    std::unique_lock lock(unshared);
    std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
}

/// Times at even steps. Those that have passed are left out, not made up for.
class Ticker {
public:
    explicit Ticker(Duration period) : period_(period) {}

    /// How long it is until the next.
    Duration advance() {
        const auto now = Clock::now();
        next_ = std::max(next_ + period_, now);
        return next_ - now;
    }

private:
    Duration period_;
    Clock::time_point next_ = Clock::now();
};

} // namespace cesr::tools
