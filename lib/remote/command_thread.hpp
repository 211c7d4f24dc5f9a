// Runs Tango commands on another thread, for a caller that must be able to stop waiting for them.
#pragma once

#include "base/waiting.hpp"
#include "remote/plugin.hpp"
#include "remote/transport.hpp"

#include <memory>

namespace cesr::detail {

/// A Tango command, and once it has run, what came of it.
struct TangoCommand {
    std::shared_ptr<Transport> transport;
    const char* name = nullptr;
    ArgumentType type{};
    CommandData argument;
    Duration timeout{};
    Delivery delivery = Delivery::silent;
    CommandData result{};
};

/// The ORB cannot be called out of a wait, so an interruptible caller leaves the waiting to a
/// thread. If this object is destroyed early, the command runs on until its answer or its timeout.
/// A thread that has finished serves its caller's next command too, if that comes soon.
class CommandThread {
public:
    /// Starts the command. Throws if no thread can be started.
    explicit CommandThread(TangoCommand command);

    /// Returns whether the command has ended within `time`.
    bool wait(Duration time);
    /// Returns the command after wait() has returned true, or throws what it threw. Call it once.
    TangoCommand finish();

private:
    struct Shared;
    static void serve(Shared& shared);
    static std::shared_ptr<Shared>& idle_thread();

    std::shared_ptr<Shared> shared_;
};

} // namespace cesr::detail
