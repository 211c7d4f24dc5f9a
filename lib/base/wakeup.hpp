// Wakes one thread from another.
#pragma once

#include "base/spinning.hpp"

#include <semaphore.h>

#include <cerrno>

namespace cesr::detail {

/// Unlike a condition variable, this can be destroyed in a child of fork(), where the thread that
/// was waiting for it is gone.
class Wakeup {
public:
    Wakeup() { sem_init(&semaphore_, 0, 0); }
    Wakeup(const Wakeup&) = delete;
    Wakeup& operator=(const Wakeup&) = delete;
    ~Wakeup() { sem_destroy(&semaphore_); }

    void send() {
        sender_.set(CoreHint::this_core());
        sem_post(&semaphore_);
    }

    /// Returns whether a wakeup came within `time`. It polls first, since sleeping and waking would
    /// add much to a quick call.
    bool receive(Duration time) {
        if (spinner_.until(
                default_spin, [&] { return sem_trywait(&semaphore_) == 0; },
                [&] { return sender_.is_on(CoreHint::this_core()); })) {
            return true;
        }
        const Duration end = Clock::now().time_since_epoch() + time;
        const auto seconds = std::chrono::floor<std::chrono::seconds>(end);
        const timespec until{static_cast<time_t>(seconds.count()),
                             static_cast<long>((end - seconds).count())};
        while (sem_clockwait(&semaphore_, CLOCK_MONOTONIC, &until) != 0) {
            if (errno != EINTR) {
                return false;
            }
        }
        return true;
    }

private:
    sem_t semaphore_{};
    CoreHint sender_;
    Spinner spinner_;
};

} // namespace cesr::detail
