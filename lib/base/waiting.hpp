// Provides deadlines, and the ways to wait for a time, or for a change that nobody announces.
#pragma once

#include "base/interruption.hpp"

#include <algorithm>
#include <chrono>
#include <thread>

namespace cesr::detail {

using Clock = std::chrono::steady_clock;
using Duration = std::chrono::nanoseconds;

constexpr Duration default_timeout = std::chrono::seconds(2);
constexpr Duration longest_wait = std::chrono::hours(24);
/// How long a client or processor polls for the other before it sleeps. This must be longer than it
/// takes to wake a sleeper. Otherwise, once one side had slept, each would always give up before
/// the other was awake.
constexpr Duration default_spin = std::chrono::microseconds(100);

/// A timeout that starts when it is first consulted, so a call that never waits reads no clock.
class Deadline {
public:
    explicit Deadline(Duration timeout) : timeout_(timeout) {}

    Duration remaining() {
        const auto now = Clock::now();
        end_ = end_ == not_started ? now + timeout_ : end_;
        return std::max(end_ - now, Duration::zero());
    }
    /// Works like remaining(), but does not start the timeout.
    Duration remaining_if_started() { return end_ == not_started ? timeout_ : remaining(); }
    /// Starts the timeout now, unless it is already running.
    void start() {
        if (end_ == not_started) {
            remaining();
        }
    }
    /// Makes the whole timeout available again.
    void reset() { end_ = not_started; }
    /// Returns whether the time is up, or the call has been interrupted. A wait must ask this at
    /// least every 20 ms, so that an interruption ends it promptly.
    bool expired() {
        if (InterruptibleScope::poll() && remaining() != Duration::zero()) {
            timeout_ = std::chrono::round<std::chrono::milliseconds>(timeout_ - remaining());
            end_ = Clock::now();
        }
        return remaining() == Duration::zero();
    }
    /// Returns the whole timeout, or as much as had passed at an interruption, for messages.
    [[nodiscard]] double seconds() const { return std::chrono::duration<double>(timeout_).count(); }

private:
    static constexpr Clock::time_point not_started = Clock::time_point::min();

    Duration timeout_;
    Clock::time_point end_ = not_started;
};

/// Tells the CPU that this thread is in a spin loop.
inline void relax_cpu() {
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#endif
}

/// Polls `done` with growing pauses, for a change that no message announces. Returns true as soon
/// as `done` does, or false at the deadline.
template <typename Condition>
bool poll_until(Deadline& deadline, const Condition& done) {
    constexpr Duration longest_pause = std::chrono::milliseconds(2);
    for (Duration pause = std::chrono::microseconds(1); !done();
         pause = std::min(pause * 2, longest_pause)) {
        if (deadline.expired()) {
            return false;
        }
        std::this_thread::sleep_for(pause);
    }
    return true;
}

/// Waits for `time`. A short wait spins, because a sleep overshoots by tens of microseconds.
inline void pause_for(Duration time) {
    if (time > std::chrono::microseconds(100)) {
        std::this_thread::sleep_for(time);
        return;
    }
    for (const auto end = Clock::now() + time; Clock::now() < end;) {
        relax_cpu();
    }
}

} // namespace cesr::detail
