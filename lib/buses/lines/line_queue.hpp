// Lets the calls that need one line have it in turn, in the order in which they came.
#pragma once

#include "base/waiting.hpp"
#include "processor/device_bus.hpp"

#include <condition_variable>
#include <list>
#include <mutex>
#include <optional>

namespace cesr::detail {

/// Each line has one of these. Only LineTurn uses it.
class LineQueue {
    friend class LineTurn;

    struct Place {
        std::condition_variable woken;
        std::optional<Clock::time_point> listed_since; ///< See BusCall::listed_since().
        bool is_held_back = false;
    };

    std::mutex mutex_;
    /// There is an entry for each turn. The first one has the line, and at most one is of a list.
    std::list<Place> turns_;
    /// The other turns of lists wait here. The oldest call comes first, so that nodes are finished
    /// one after another, and not all at the end.
    std::list<Place> held_back_;
};

/// Has the line for as long as it exists. Take one for each exchange with a device, and not for a
/// whole call, so that a long call does not starve the others.
class LineTurn {
public:
    /// Waits for the line, and tells the processor that this is no hang. It then announces a wait
    /// of `longest_use`. It gives up if the call is no longer wanted.
    LineTurn(LineQueue& queue, BusCall& call, Duration longest_use);
    LineTurn(const LineTurn&) = delete;
    LineTurn& operator=(const LineTurn&) = delete;
    ~LineTurn();

    /// Returns false if the wait was given up. The line must then not be used.
    explicit operator bool() const { return has_line_; }

private:
    LineQueue& queue_;
    std::list<LineQueue::Place>::iterator place_;
    bool has_line_ = false;
};

/// Sleeps until `until`, and tells the processor that this is no hang. Returns false as soon as the
/// call is no longer wanted.
bool sleep_while_wanted(BusCall& call, Clock::time_point until);

} // namespace cesr::detail
