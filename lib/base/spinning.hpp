// Polls for another thread or process, when that is quicker than sleeping and holds nobody up.
//
// Nothing here yields. On a busy computer a yield gives some other program a whole time slice, of
// several milliseconds, whereas a thread that sleeps gets its core back soon after it is woken.
#pragma once

#include "base/waiting.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

namespace cesr::detail {

/// Says which core a thread last ran on. It is only a hint, so a wrong one may cost time, but
/// nothing else. It can lie in shared memory, where all zeros means that the core is unknown.
class CoreHint {
public:
    /// Returns the calling thread's core, in the form that is_on() takes.
    static std::uint32_t this_core() { return static_cast<std::uint32_t>(sched_getcpu() + 1); }

    /// This writes only a change, so that other cores can keep the hint in their caches.
    void set(std::uint32_t core) {
        if (core_.load(std::memory_order_relaxed) != core) {
            core_.store(core, std::memory_order_relaxed);
        }
    }
    [[nodiscard]] bool is_on(std::uint32_t core) const {
        return core_.load(std::memory_order_relaxed) == core;
    }

private:
    std::atomic<std::uint32_t> core_;
};

enum class SpinResult {
    done,
    ran_out,
    gave_way, ///< Whoever we wait for cannot get on while we keep this core.
};

/// Polls `done` for at most `time`, and stops early if `is_core_needed` returns true.
template <typename Condition, typename Need>
SpinResult spin_until(Duration time, const Condition& done, const Need& is_core_needed) {
    constexpr int polls_per_clock_read = 16;
    std::optional<Clock::time_point> start;
    for (int polls = 1; !done(); ++polls) {
        if (polls == 1 && is_core_needed()) {
            return SpinResult::gave_way;
        }
        if (polls == polls_per_clock_read) {
            polls = 0;
            const auto now = Clock::now();
            start = start.value_or(now);
            if (now - *start >= time) {
                return SpinResult::ran_out;
            }
        }
    }
    return SpinResult::done;
}

/// Spins for one wait after another, and learns when that is in vain. It is in vain for a processor
/// whose calls are far apart, and for two sides that share a core with no hint to tell them so.
class Spinner {
public:
    /// Returns whether `done` became true. If not, the caller should sleep. Each spin in a row that
    /// runs out doubles the number of waits for which we then do not spin at all.
    template <typename Condition, typename Need>
    bool until(Duration spin, const Condition& done, const Need& is_core_needed) {
        if (done()) {
            return true;
        }
        if (spin == Duration::zero() || skips_left_ > 0) {
            skips_left_ = std::max(skips_left_ - 1, 0);
            return false;
        }
        const SpinResult result = spin_until(spin, done, is_core_needed);
        if (result == SpinResult::done) {
            next_skips_ = 0;
        } else if (result == SpinResult::ran_out) {
            skips_left_ = std::exchange(next_skips_, std::min(2 * next_skips_ + 1, most_skips));
        }
        return result == SpinResult::done;
    }

private:
    /// With this, fewer than 1% of the waits spin in vain.
    static constexpr int most_skips = 127;

    int skips_left_ = 0;
    int next_skips_ = 0;
};

} // namespace cesr::detail
