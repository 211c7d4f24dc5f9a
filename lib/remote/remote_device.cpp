// Runs commands on a Tango device, and turns failures of the network into exceptions.
#include "remote/remote_device.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "remote/command_thread.hpp"
#include "remote/plugin.hpp"

#include <chrono>

namespace cesr::detail {
namespace {

/// Runs `command` so that an interruption ends the wait for it. It then counts as `silent`, unless
/// its answer comes within `grace`.
Delivery deliver_interruptibly(TangoCommand command, CommandData& result, Duration grace,
                               const std::function<void()>& on_interruption) {
    if (InterruptibleScope::was_interrupted()) {
        on_interruption(); // The command may be about a request that was started earlier.
        return Delivery::silent;
    }
    CommandThread thread(std::move(command));
    bool has_ended = false;
    while (!has_ended && !InterruptibleScope::poll()) {
        has_ended = thread.wait(InterruptibleScope::check_period);
    }
    if (!has_ended) {
        on_interruption();
    }
    if (!has_ended && !thread.wait(grace)) {
        return Delivery::silent;
    }
    command = thread.finish();
    result = std::move(command.result);
    return command.delivery;
}

} // namespace

RemoteDevice::RemoteDevice(std::string title, std::string locator)
    : title_(std::move(title)), locator_(std::move(locator)), transport_(open_transport(locator_)) {
}

CommandData RemoteDevice::command(const char* name, ArgumentType type, const CommandData& argument,
                                  Deadline& deadline, Send send,
                                  const std::function<void()>& on_interruption) const {
    // After a server restarts, each old connection to it is found to be dead only when it is used.
    // So the command may have to be repeated once for every connection that the ORB can have.
    constexpr int most_connections = 512;
    CommandData result;
    Delivery delivery{};
    int repeats = send == Send::once ? 0 : most_connections;
    // The answer to an interrupted write is worth a short wait, since it says what was written.
    const Duration grace = std::chrono::milliseconds(send == Send::until_answered ? 0 : 100);
    do {
        const Duration timeout = deadline.remaining();
        delivery = InterruptibleScope::is_active()
                       ? deliver_interruptibly({transport_, name, type, argument, timeout}, result,
                                               grace, on_interruption)
                       : transport_->command(name, type, argument, result, timeout);
    } while (delivery == Delivery::broken && repeats-- > 0 && !deadline.expired());
    if (delivery == Delivery::answered) {
        return result;
    }
    result.texts.resize(2);
    if (delivery == Delivery::impossible) {
        fail(Status::denied, "this process cannot use {}: {}", title_, result.texts[0]);
    }
    std::string trouble = InterruptibleScope::was_interrupted()
                              ? "had not answered when the call was interrupted"
                              : fmt::format("did not answer within {:g} s", deadline.seconds());
    if (delivery == Delivery::refused) {
        trouble = fmt::format("refused {}: {}", name, printable(result.texts[1]));
    } else if (delivery == Delivery::no_device) {
        trouble = "is not there: another server has its port";
    } else if (delivery == Delivery::unreachable) {
        trouble = result.texts[0] == "TRANSIENT_ConnectFailed"
                      ? "cannot be reached; is it running, and listening on that address?"
                      : fmt::format("cannot be reached ({})", result.texts[0]);
    } else if (delivery == Delivery::broken) {
        trouble = "broke the connection";
    }
    throw DeliveryError(delivery, fmt::format("{} {}", title_, trouble), result.texts[0]);
}

void RemoteDevice::notify(const char* name, CommandData argument, Duration timeout) const {
    const CommandThread abandoned(
        {transport_, name, ArgumentType::numbers, std::move(argument), timeout});
}

} // namespace cesr::detail
