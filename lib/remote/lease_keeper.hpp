// Runs the thread that renews a program's leases at a gateway.
#pragma once

#include <functional>
#include <mutex>
#include <thread>

namespace cesr::detail {

/// A gateway keeps a client's locks, reservations, started requests and blocks only while the
/// client renews them. This thread does the renewing, whatever the rest of the program is doing.
class LeaseKeeper {
public:
    /// After start(), `renew` is called once in each renewal_period. `give_up` is called when the
    /// thread has been stopped.
    LeaseKeeper(std::function<void()> renew, std::function<void()> give_up)
        : renew_(std::move(renew)), give_up_(std::move(give_up)) {}

    /// Starts the thread, unless it has been started before.
    void start();
    /// Stops the thread. The owner must call this before it destroys what the callbacks use.
    void end();

private:
    /// Stops every keeper at exit(), since a C program's attachment is never destroyed.
    static void stop_all();
    void stop();

    std::function<void()> renew_;
    std::function<void()> give_up_;
    std::once_flag started_;
    std::jthread thread_;
};

} // namespace cesr::detail
